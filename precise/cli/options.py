"""Flags made from the fields of a case."""

import shlex
from collections.abc import Mapping

import click

from precise.tables.case import FLAG_FIELDS
from precise.tables.names import field_named


def _only_value(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> str | None:
    if len(set(values)) > 1:
        raise click.UsageError(f"{option.name}: given twice with different values; keep one")
    return values[0] if values else None


def _true_or_absent(context: click.Context, option: click.Parameter, given: bool) -> str | None:
    return "true" if given else None


class FieldOption(click.Option):
    """A flag for one field. Its value stays text, so that the engine reads it exactly."""

    def __init__(self, section: str, field: str, meaning: str) -> None:
        flag = "--" + field.replace("_", "-")
        if field in FLAG_FIELDS:
            super().__init__([flag, field], help=meaning, is_flag=True, callback=_true_or_absent)
        else:
            super().__init__([flag, field], help=meaning, metavar="X", multiple=True, callback=_only_value)
        self.section = section


def field_options(**sections: Mapping[str, str]) -> list[click.Parameter]:
    return [
        FieldOption(section, field, meaning)
        for section, fields in sections.items()
        for field, meaning in fields.items()
    ]


def command_line() -> str:
    """The running SectionedCommand, as it was typed."""
    return str(click.get_current_context().meta["command line"])


def _plain_flag(word: str, known: set[str]) -> str:
    flag, equals, value = word.partition("=")
    if not flag.startswith("--") or flag in known:
        return word
    plain = "--" + field_named(flag[2:]).replace("_", "-")
    return plain + equals + value if plain in known else word


class SectionedCommand(click.Command):
    """Lists its flags under the heading of their group, and takes a column's names for them, such as --vol."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command line"] = f"{ctx.command_path} {shlex.join(args)}"
        known = {flag for option in self.get_params(ctx) for flag in (*option.opts, *option.secondary_opts)}
        end = args.index("--") if "--" in args else len(args)
        return super().parse_args(ctx, [*(_plain_flag(word, known) for word in args[:end]), *args[end:]])

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for option in self.get_params(ctx):
            if record := option.get_help_record(ctx):
                sections.setdefault(getattr(option, "section", "Output"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
