"""What serves a program that was written against an earlier release. Today's code uses none of it."""
