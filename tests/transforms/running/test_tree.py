"""The branch-and-bound tree, on words of three letters whose bound is the number of b's in their parent."""

from types import SimpleNamespace

import pytest

from transforms.methods.enveloped.rules import NODE_ORDERS
from transforms.running.tree import BranchAndBound


def grown(order, plunges=None):
    seen, bounds = [], []

    def word(text, number):
        return SimpleNamespace(
            text=text, bound=text[:-1].count("b"), depth=len(text), order=number, number=number
        )

    def visit(node):
        seen.append(node.text)
        if node.depth == 3:
            tree.close(node.bound + 5)
        return [word(node.text + letter, next(tree.numbers)) for letter in "ba" if node.depth < 3]

    tree = BranchAndBound(word("", 0), visit, NODE_ORDERS[order])
    while tree.open:
        tree.step(plunges)
        bounds.append(tree.bound)
    return seen, bounds


@pytest.mark.parametrize(
    ("order", "first"),
    [("best-bound", "a aa aaa aab ab b"), ("depth-first", "b bb bbb bba"), ("breadth-first", "b a bb ba")],
)
def test_each_order_visits_every_node_under_a_bound_that_never_falls(order, first):
    seen, bounds = grown(order)
    assert " ".join(seen[1:]).startswith(first) and len(seen) == len(set(seen)) == 15
    assert bounds == sorted(bounds) and bounds[-1] == 5


def test_a_plunge_follows_first_children_and_counts_the_node_in_hand():
    heard = []
    seen, _ = grown("best-bound", lambda bound: heard.append(bound) or True)
    assert seen[:4] == ["", "b", "bb", "bbb"] and len(seen) == 15
    assert heard[:3] == [0, 0, 0]
