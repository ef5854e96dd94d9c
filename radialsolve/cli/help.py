"""Help that fits 80 columns, with the options in groups."""

import click

_WIDTH = 80
_NAME_COLUMN = 22  # a longer option has its text on the next line
#: The long names under each heading. An option that is not listed comes under the first.
_GROUPS = {
    "Options": (),
    "Accuracy": ("--eps", "--feasibility-tol", "--rigorous", "--polish"),
    "Answer": ("--show", "--solution", "--json", "--explain"),
    "Limits": ("--time-limit", "--max-iterations", "--threads"),
    "Method": ("--algorithm", "--plain", "--optimal-value", "--start"),
    "Progress": ("--quiet", "--verbose", "--log", "--plot"),
    "Reading": (
        "--format",
        "--maximize",
        "--max-megabytes",
        "--max-line-length",
        "--max-dimension",
    ),
    "About": ("--version", "--help"),
}
_HEADING_OF = {name: heading for heading, names in _GROUPS.items() for name in names}

CONTEXT = {"help_option_names": ["-h", "--help"], "max_content_width": _WIDTH}


class GroupedCommand(click.Command):
    """A command whose help sorts its options under headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {heading: [] for heading in _GROUPS}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                name, text = record
                heading = _HEADING_OF.get(max(option.opts, key=len), "Options")
                groups[heading].append((name.ljust(_NAME_COLUMN), text))
        for heading, records in groups.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records, col_max=_NAME_COLUMN)
