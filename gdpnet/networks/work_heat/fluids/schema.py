"""What the user gives for a fluid, and what may be wrong with it."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from gdpnet.networks.common.schema import Fault, Fraction, Item, Name, Number, Positive, Table
from gdpnet.networks.work_heat.fluids import coolprop as real
from gdpnet.units.quantities import Measure


class Line(Table):
    pressure: Number = 0.0
    """Times the pressure, in the case's own units."""
    constant: Number = 0.0
    """Added to the other terms."""


class Enthalpy(Line):
    temperature: Positive
    """Times the temperature: the heat capacity."""


class Fluid(Item):
    molar_mass: Annotated[float, Field(gt=0), Measure("molar_mass")] | None = None
    """Needed with an enthalpy. A fluid with neither is fitted to the real one of its name."""
    composition: dict[Name, Annotated[Fraction, Measure()]] = Field(default_factory=dict)
    """Of a real mixture, by moles, as in `{ Methane = 0.9, Ethane = 0.1 }`."""
    liquid_enthalpy: Enthalpy | None = None
    """Linear in temperature and pressure. A fluid has one phase or both."""
    vapour_enthalpy: Enthalpy | None = None
    """Likewise."""
    bubble_point: Line | None = None
    """Linear in pressure. Needed with both phases."""
    dew_point: Line | None = None
    """Likewise."""

    @property
    def is_fitted(self) -> bool:
        return not (self.liquid_enthalpy or self.vapour_enthalpy or self.bubble_point or self.dew_point)

    @property
    def mixture(self) -> real.Mixture:
        """Empty if CoolProp does not know the fluid."""
        given = {name: x for name, x in (self.composition or {self.name: 1.0}).items() if x}
        parts = [(real.find(name) or "", x / sum(given.values())) for name, x in given.items()]
        return tuple(parts) if all(name for name, _ in parts) else ()


def fluid_doubts(case: Any) -> Iterator[Fault]:
    given = case.settings.heat_capacity_ratio
    for fluid in case.fluids:
        found = case.properties_of(fluid)
        if (found.error or 0.0) > 15:
            yield (
                f"fluids.{fluid.name}",
                f"its fit is up to {found.error:.0f} K off: narrow the ranges in the settings",
            )
        if found.exponent >= 1:
            yield (
                f"fluids.{fluid.name}",
                "its vapour's heat capacity is below R / molar_mass, as no gas's is",
            )
            continue
        own = 1 / (1 - found.exponent)
        if (
            found.vapour
            and not fluid.is_fitted
            and "heat_capacity_ratio" in case.settings.model_fields_set
            and abs(own / given - 1) > 0.02
        ):
            used = (
                "which is used"
                if own > given
                else f"so at {given:g} its machines are worse than their efficiency"
            )
            yield (
                "settings.heat_capacity_ratio",
                f"{fluid.name} has {own:.3f} by its heat capacity, {used}",
            )


def fluid_faults(case: Any) -> Iterator[Fault]:
    for fluid in case.fluids:
        causes = list(_causes(case, fluid))
        yield from ((f"fluids.{fluid.name}", cause) for cause in causes)
        if fluid.is_fitted and not causes:
            for stream in (stream for stream in case.streams if stream.fluid == fluid.name):
                yield from _frozen_ends(case, fluid, stream)


def _frozen_ends(case: Any, fluid: Fluid, stream: Any) -> Iterator[Fault]:
    """A product that has ranges is refused only if all of them is solid."""
    ends = {"supply_temperature": (stream.supply_temperature, stream.supply_pressure)}
    if stream.final_temperatures:
        key = "target_temperature" if stream.target_temperature else "product_temperature"
        ends[key] = stream.final_temperatures[1], stream.final_pressures[0]
    low, high = case.settings.pressure
    for key, (level, pressure) in ends.items() if case.properties_of(fluid).freezing else ():
        if low <= pressure <= high:
            limit = real.isobar(fluid.mixture, pressure, case.settings.temperature).freezing
            if level < limit:
                yield (
                    f"streams.{stream.name}.{key}",
                    f"{level:g} K is below the triple or melting point of {fluid.name}, {limit:.2f} K at "
                    f"{pressure:g} MPa: it may freeze there, and solids are not modelled",
                )


def _causes(case: Any, fluid: Fluid) -> Iterator[str]:
    if fluid.composition and abs(sum(fluid.composition.values()) - 1) > 1e-3:
        yield f"its composition adds up to {100 * sum(fluid.composition.values()):g} %, not 100"
    elif (fluid.is_fitted or fluid.composition) and not fluid.mixture:
        name = next(name for name in fluid.composition or [fluid.name] if not real.find(name))
        near = difflib.get_close_matches(name.lower(), real.known_names(), n=1)
        hint = f"; did you mean '{real.known_names()[near[0]]}'?" if near else ""
        yield f"CoolProp does not know '{name}', so it needs the enthalpy of one phase, or of both{hint}"
    elif not fluid.is_fitted and not fluid.molar_mass:
        yield "needs a molar_mass beside its enthalpy"
    else:
        try:
            yield from () if fluid.is_fitted else _line_faults(case, fluid)
            case.properties_of(fluid)
        except ValueError as error:
            yield f"cannot be fitted: {error}"


def _line_faults(case: Any, fluid: Fluid) -> Iterator[str]:
    lines = fluid.liquid_enthalpy, fluid.vapour_enthalpy, fluid.bubble_point, fluid.dew_point
    given = [case.coefficients(line) for line in lines if line]
    if len(given) != 4:
        if len(given) != 1 or not any(lines[:2]):
            yield "needs the enthalpy of one phase, or of both with a bubble point and a dew point"
        return
    liquid, vapour, *points = given
    for pressure in case.settings.pressure:
        bubble, dew = (point[1] * pressure + point[2] for point in points)
        latent = (
            vapour[0] * dew - liquid[0] * bubble + (vapour[1] - liquid[1]) * pressure + vapour[2] - liquid[2]
        )
        if dew < bubble:
            yield f"at {pressure:g} MPa its dew point lies below its bubble point"
        elif latent <= max(liquid[0], vapour[0]) * (dew - bubble):
            yield f"at {pressure:g} MPa it takes no more heat to boil than to warm: it has no latent heat"
