"""What a table holds of each state and of the whole run, and how each field is saved and shown.

To add a field, give `State` or `TableData` an attribute whose default is None, add a row at the end of `ADDED`, and
fill it in describe.py. The format's version stays: older readers pass over keys and trailing columns that they lack.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._units import HARTREE_IN_EV
from .multiplets import CONTAMINATED, multiplet_name

__all__ = ["ADDED", "ORIGINAL", "Column", "Fact", "is_indices", "is_real", "is_switch", "is_text"]

Valid = Callable[[Any], bool]


@dataclass(frozen=True)
class Column:
    """An attribute of `State`.

    Attributes:
        attribute: Also the heading of its column in a CSV file.
        key: The name of its list in a JSON file. An added list is left out if no state has a value.
        valid: Whether an entry that was read is sound. None always is, in an added column.
        heading, cell, numeric: If there is a heading, the printed table shows the column when a state has a value.
        note: A line under the printed table, when the column is shown.
        axes: For a vector, a letter for each component. In a CSV file each has a column.
    """

    attribute: str
    key: str
    valid: Valid
    heading: str | None = None
    cell: Callable[[Any], str] = str
    numeric: bool = True
    note: str | None = None
    axes: str = ""


@dataclass(frozen=True)
class Fact:
    """An attribute of the whole table, under the same name in JSON and, if added, in each row of CSV.

    `note` gives the line under the printed table for a value other than None, or None for no line. `axes` is as
    in `Column`.
    """

    attribute: str
    valid: Valid
    note: Callable[[Any], str | None] = lambda value: None
    axes: str = ""


def is_real(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def is_text(value: Any) -> bool:
    return isinstance(value, str)


def is_switch(value: Any) -> bool:
    return isinstance(value, bool)


def is_indices(value: Any) -> bool:
    return isinstance(value, list) and all(type(index) is int for index in value)


def _is_vector(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 3 and all(map(is_real, value))


def _is_count(value: Any) -> bool:
    return type(value) is int and value > 0


def _three_places(value: float) -> str:
    return f"{round(value, 3) + 0.0:.3f}"  # Never -0.000.


def _is_configurations(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(part, dict) and is_text(part.get("label")) and is_real(part.get("weight"))
        and is_indices(part.get("holes")) and is_indices(part.get("particles")) for part in value)


def _or_none(valid: Valid) -> Valid:
    return lambda value: value is None or valid(value)


# What every JSON file has. table_files.py and table_views.py place these in the CSV and in print.
ORIGINAL: tuple[Column | Fact, ...] = (
    Column("number", "numbers", lambda value: type(value) is int),
    Column("energy", "energies", is_real),
    Column("factor", "factors", is_real),
    Column("singles_weight", "singles_weights", is_real),
    Column("irrep", "irreps", _or_none(is_text)),
    Column("spin", "spins", lambda value: value in (None, "alpha", "beta")),
    Column("final_ms", "final_ms", _or_none(is_real)),
    Column("converged", "converged", is_switch),
    Column("residual", "residuals", is_real),
    Column("orbitals", "orbitals", _is_configurations),
    Fact("scf_energy", _or_none(is_real)),
    Fact("correlation_energy", _or_none(is_real)),
)

# What a file may lack, in the order of the CSV's last columns.
ADDED: tuple[Column | Fact, ...] = (
    Column("site", "sites", is_text, "Site", numeric=False),
    Column("site_share", "site_shares", is_real, "Share", "{:.2f}".format,
           note="Atoms are counted from 1. Share is the part of the hole on the site; equivalent atoms share it."),
    Fact("certified", is_switch, lambda certified: "Certified: it is proved that no state was skipped." if certified
         else "Not certified: there is no proof that no state was skipped."),
    Column("spin_square", "spin_squares", is_real, "<S^2>", _three_places),
    Column("multiplicity", "multiplicities", _is_count, "Spin", multiplet_name, numeric=False),
    Column("contaminated", "contaminated", is_switch, "Pure", lambda flagged: "NO" if flagged else "yes", numeric=False,
           note=f"A pure state has <S^2> within {CONTAMINATED} of S(S+1). An even mixture of spins has no name."),
    Fact("ground_spin_square", is_real,
         lambda value: f"The correlated ground state has <S^2> = {_three_places(value)}."),
    Fact("spin_doubles_order", _is_count,
         lambda order: None if order > 1 else "<S^2> leaves out the ground state's second-order doubles."),
    Column("dipole", "dipoles", _is_vector, "Dipole/D", lambda vector: f"{math.hypot(*vector):.3f}", axes="xyz"),
    Column("dyson_radius", "dyson_radii", is_real, "Radius/A", "{:.2f}".format,
           note="Radius is the root mean square size of the Dyson orbital, in Angstrom."),
    Fact("ground_dipole", _is_vector, lambda vector: "Dipole moments are about the centre of mass. The correlated "
                                                     f"ground state has {math.hypot(*vector):.3f} D.", axes="xyz"),
    Fact("dipole_origin", _is_vector, axes="xyz"),
    Column("wavelength", "wavelengths", is_real),
    Column("fno_error", "fno_errors", is_real, "Error/eV", lambda error: f"{error * HARTREE_IN_EV:+.3f}",
           note="Error is an estimate of the energy less its value in all orbitals."),
)
