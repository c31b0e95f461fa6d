"""Code for a notebook cell that does what was done in the panels."""

import ast
from collections.abc import Mapping
from typing import Any

from dp_notebook.errors import InputError, LFError
from dp_notebook.lf.classes import brief
from dp_notebook.lf.source.from_source import parse, registers
from dp_notebook.lf.source.inspection import compile_quietly, first_line, names_in
from dp_notebook.lf.source.literals import UnwritableError, bracketed, call, is_name, literal
from dp_notebook.lf.text_rules import IMPORT
from dp_notebook.model import Dependency
from dp_notebook.session.state import State
from dp_notebook.session.work import Record


def lf_code(record: Record, variable: str, notebook: Mapping[str, Any]) -> str:
    return _cell([_lf(record, _checked(variable), notebook)])


def panel_code(state: State, variable: str, notebook: Mapping[str, Any]) -> str:
    """For a Session as the notebook's own cells leave it. It can be run again."""
    work, session = state.work, _checked(variable)
    blocks, lines = [], []
    for name, trace in work.cells.items():
        if trace.now is None and name not in work.records:
            blocks.append(call(f"{session}.remove", name, missing_ok=True))
        elif trace.now != name and name not in work.records:
            blocks.append(call(f"{session}.rename", name, trace.now))
    for record in work.records.values():
        if record.origin == "panel" and record.broken is None:
            blocks.append(_lf(record, session, notebook))
        if not record.on:
            lines.append(call(f"{session}.switch", record.name, on=False))
    for edge, origin in work.edges.items():
        if origin == "panel":
            lines.append(f"{session}.add({_edge(edge)})")
    lines += sorted(f"{session}.remove({_edge(edge)}, missing_ok=True)" for edge in work.dismissed)
    lines += [_gold(state, position, session) for position in sorted(work.gold)]
    if switches := {n: work.settings[n] for n in ("content", "use_gold") if work.settings.get(n)}:
        lines.append(call(f"{session}.fit", **switches))
    return _cell([*blocks, "\n".join(lines)])


def _checked(variable: str) -> str:
    if not isinstance(variable, str) or not is_name(variable):
        raise InputError(f"Expected the name of a variable; got {brief(variable)}")
    return variable


def _cell(blocks: list[str]) -> str:
    code = "\n\n".join(block for block in blocks if block)
    return f"{IMPORT}\n\n{code}" if "dp." in code and IMPORT not in code else code


def _edge(edge: Dependency) -> str:
    if edge.directed:
        return call(f"dp.{type(edge).__name__}", edge.first, by=edge.second)
    return call(f"dp.{type(edge).__name__}", edge.first, edge.second)


def _gold(state: State, position: int, session: str) -> str:
    entry, index = state.work.gold[position], state.table.frame.index
    how = {} if entry.chosen is None else {"chosen": entry.chosen}
    if index.is_unique:
        try:
            return call(f"{session}.set_gold", index[position], entry.label, **how)
        except UnwritableError:
            pass
    return call(f"{session}.set_gold", position, entry.label, by_position=True, **how)


def _lf(record: Record, session: str, notebook: Mapping[str, Any]) -> str:
    source, name = record.source, literal(record.name)
    if record.lf.form() is not None:
        return bracketed(f"{session}.add(", [source], ")")
    tree = parse(source)
    if not tree.body:
        raise LFError(f"The source of {record.name!r} is not known")
    last, lines = tree.body[-1], source.split("\n")
    if isinstance(last, ast.FunctionDef):
        top = first_line(last) - 1
        pasted = {each.lineno - 1 for each in last.decorator_list if registers(each)}
        naming = "" if last.name == record.name else f"(name={name})"
        rest = [line for at, line in enumerate(lines) if at >= top and at not in pasted]
        lines = [*lines[:top], f"@{session}.lf{naming}", *rest]
    elif isinstance(last, ast.Assign):
        lines.append(f"{session}.lf({ast.unparse(last.targets[0])}, name={name})")
    else:
        lines = [
            *map(ast.unparse, tree.body[:-1]),
            f"{session}.lf({ast.unparse(last)}, name={name})",
        ]
    used = names_in(compile_quietly(tree, "<lf>")).globals
    context = _statements_for(record.script.context, notebook) if set(used) - set(notebook) else []
    return "\n\n".join([*context, "\n".join(lines)])


def _statements_for(context: str, notebook: Mapping[str, Any]) -> list[str]:
    """Those of the context that define a name which the notebook lacks."""
    lines, wanted = context.split("\n"), []
    for statement in parse(context).body:
        match statement:
            case ast.FunctionDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
                if name in notebook:
                    continue
        wanted.append("\n".join(lines[first_line(statement) - 1 : statement.end_lineno]))
    return wanted
