"""A table of states for the terminal and for a notebook. Both show the same cells."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from html import escape

from .._io.text import printable
from . import fields
from .fields import Column, Fact
from .table_data import TableData

__all__ = ["basis_name", "combined_text", "html", "text"]

_LEADING_WIDTH = 40


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[str]
    numeric: bool = True


def text(table: TableData) -> str:
    return _laid_out(_caption(table), _columns(table), _notes(table))


def combined_text(tables: Mapping[str, TableData]) -> str:
    """The states of several geometry files. A line that does not hold for all of them names its files."""
    def merged(lines: dict[str, list[str]]) -> list[str]:
        files = {line: [file for file in lines if line in lines[file]] for own in lines.values() for line in own}
        return [line if len(names) == len(tables) else f"{printable(', '.join(names))}: {line}"
                for line, names in files.items()]

    each = [{column.heading: column for column in [_Column("File", [printable(file)] * len(table), numeric=False),
                                                   *_columns(table)]} for file, table in tables.items()]
    last = list(each[0])[-1]
    kinds = {heading: column.numeric for own in each for heading, column in own.items()}
    columns = [_Column(heading, [cell for own in each for cell in (
        own[heading].cells if heading in own else [""] * len(own["File"].cells))], kinds[heading])
        for heading in sorted(kinds, key=last.__eq__)]
    return _laid_out(merged({file: _caption(table)[-1:] for file, table in tables.items()}), columns,
                     merged({file: _notes(table) for file, table in tables.items()}))


def _laid_out(caption: list[str], columns: list[_Column], notes: list[str]) -> str:
    padded = []
    for column in columns:
        cells = [column.heading, *column.cells]
        width = max(map(len, cells))
        padded.append([cell.rjust(width) if column.numeric else cell.ljust(width) for cell in cells])
    rows = ["  ".join(row).rstrip() for row in zip(*padded)]
    return "\n".join([*caption, "", rows[0], "-" * max(map(len, rows)), *rows[1:], "", *notes])


def html(table: TableData) -> str:
    columns = _columns(table)

    def row(tag: str, cells: tuple[str, ...]) -> str:
        sides = ("right" if column.numeric else "left" for column in columns)
        return "<tr>" + "".join(f'<{tag} style="text-align:{side}">{_safe(cell)}</{tag}>'
                                for side, cell in zip(sides, cells)) + "</tr>"

    return "\n".join([
        '<div class="tex2jax_ignore mathjax_ignore"><table>',
        f'<caption style="caption-side:top;text-align:left">{"<br>".join(map(_safe, _caption(table)))}</caption>',
        f"<thead>{row('th', tuple(column.heading for column in columns))}</thead><tbody>",
        *(row("td", cells) for cells in zip(*(column.cells for column in columns))),
        f"</tbody></table><p>{'<br>'.join(map(_safe, _notes(table)))}</p></div>"])


def basis_name(basis: object) -> str:
    """A short name for a basis, whichever of PySCF's forms it was given in."""
    if isinstance(basis, dict):
        names = {element: basis_name(value) for element, value in basis.items()}
        if len(distinct := set(names.values())) == 1:
            return distinct.pop()
        return ", ".join(f"{element}: {name}" for element, name in names.items())
    return basis if isinstance(basis, str) and "\n" not in basis else "unnamed set"


def _grouped(basis: object) -> str:
    """As `basis_name`, but each name once: "cc-pCVTZ (C, O) + cc-pVTZ (H)"."""
    elements: dict[str, list[str]] = {}
    for element, value in basis.items() if isinstance(basis, dict) else ():
        elements.setdefault(basis_name(value), []).append(str(element))
    if len(elements) < 2:
        return basis_name(basis)
    return " + ".join(f"{name} ({', '.join(symbols)})" for name, symbols in elements.items())


def _safe(cell: str) -> str:
    # Notebooks typeset what stands between two dollar signs, unless they are in different elements.
    return escape(cell).replace("$", "<span>$</span>")


def _caption(table: TableData) -> list[str]:
    inputs = table.inputs
    fitting = f"fitted with {_grouped(inputs['auxbasis'])}" if inputs.get("auxbasis") else "exact integrals"
    parts = [table.method + (f"/{_grouped(inputs['basis'])}" if inputs.get("basis") else ""), fitting,
             f"{inputs['reference']} reference"]
    if "singlet" in inputs:
        parts.append("singlets" if inputs["singlet"] else "triplets")
    if inputs.get("point_group"):
        parts.append(f"point group {inputs['point_group']}")
    if inputs.get("precision_used"):
        parts.append(f"{inputs['precision_used']} precision")
    return [line for line in (printable(str(table.title)), printable(", ".join(parts))) if line]


def _columns(table: TableData) -> list[_Column]:
    kind = table._model().states
    columns = [_Column("State", [f"{'' if state.converged else '*'}{state.number}" for state in table]),
               _Column("Energy/eV", [f"{state.energy_ev:.4f}" for state in table]),
               _Column("Energy/Eh", [f"{state.energy:.8f}" for state in table])]
    if kind.negative:
        columns.append(_Column(f"{kind.negative}/eV", [f"{-state.energy_ev:.4f}" for state in table]))
    if kind.neutral:
        wavelengths = [f"{state.wavelength:.1f}" if state.wavelength else "" for state in table]
        columns.append(_Column("Wavelength/nm", wavelengths))
    columns += [_Column("Strength" if kind.neutral else "Factor", [f"{state.factor:.4f}" for state in table]),
                _Column("Singles", [f"{state.singles_weight:.3f}" for state in table])]
    if any(state.irrep for state in table):
        columns.append(_Column("Irrep", [printable(state.irrep or "") for state in table], numeric=False))
    if table._unrestricted() and not kind.neutral:
        columns += [_Column(kind.spin_heading, [state.spin or "" for state in table], numeric=False),
                    _Column("M_S", [str(Fraction(state.final_ms or 0)) for state in table])]
    for field in _added_columns(table):
        values = [getattr(state, field.attribute) for state in table]
        cells = ["" if value is None else printable(field.cell(value)) for value in values]
        columns.append(_Column(field.heading or "", cells, field.numeric))
    leading = [printable(state._leading(_LEADING_WIDTH)) for state in table]
    return [*columns, _Column("Leading orbitals", leading, numeric=False)]


def _added_columns(table: TableData) -> list[Column]:
    return [field for field in fields.ADDED if isinstance(field, Column) and field.heading
            and any(getattr(state, field.attribute) is not None for state in table)]


def _notes(table: TableData) -> list[str]:
    notes = [table._model().states.convention,
             "Strength is the oscillator strength, in the length gauge." if table._model().states.neutral else
             "Factors " + ("are for one spin (at most 1)." if table._unrestricted() else "sum both spins (at most 2).")]
    if table.inputs.get("fno_threshold"):
        notes += _natural_orbital_notes(table)
    if isinstance(counts := table.inputs.get("wfnsym"), dict):
        notes.append(printable(f"Only states of irrep {', '.join(counts)} were sought."))
    notes += [field.note for field in _added_columns(table) if field.note]
    for fact in fields.ADDED:
        if isinstance(fact, Fact) and (value := getattr(table, fact.attribute)) is not None:
            notes += [printable(line)] if (line := fact.note(value)) else []
    if doubt := table._model().states.doubt(min((state.energy for state in table), default=0.0)):
        notes.append(doubt)
    if table.inputs.get("scf_converged") is False:
        notes.append("The SCF was NOT CONVERGED.")
    if not all(state.converged for state in table):
        notes.append("* NOT CONVERGED.")
    return notes


def _natural_orbital_notes(table: TableData) -> list[str]:
    inputs = table.inputs
    kept = " + ".join(map(str, inputs["fno_virtuals"]))
    notes = [f"Natural orbitals above {inputs['fno_threshold']:g}: {kept} virtual; energies corrected for the rest."]
    if bare := [str(state.number) for state in table if state.number in inputs["fno_uncorrected"]]:
        notes.append(f"NOT CORRECTED, for lack of a partner in ADC(2): state {', '.join(bare)}.")
    return notes
