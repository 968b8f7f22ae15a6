"""How the columns of a sheet were read."""

from lotcycle.schemas.fields import Reply, about

#: What each option for reading a sheet does, as a flag and as a query parameter.
READING_HELP = {
    "encoding": "A CSV file's encoding, such as windows-1250.",
    "sheet": "The workbook's sheet that holds the items.",
    "column": "What a column is: HEADING=FIELD, HEADING=FIELD:UNIT such as "
    '"Bedarf=demand:per month", or HEADING=ignore. May be repeated.',
    "machine": "The machine to plan, where the sheet has several.",
    "changeovers": "A further file with a matrix or a list of changeovers. May be repeated.",
    "holding_rate": "A year's holding cost as a share of the unit cost, such as 20%, for the items "
    "of a sheet that have no holding cost.",
    "setup_cost_per_hour": "The cost of an hour of setup, for the items of a sheet that have a "
    "setup time and no setup cost.",
}


class Choice(Reply):
    """One thing that an unclear column may be."""

    value: str = about("What to send after the = of the column parameter.")
    label: str = about("The same in words.")


class Column(Reply):
    """One heading, and what was made of it."""

    heading: str = about(
        'What to send before the = of the column parameter: the heading, or such as "column C" '
        "where it is blank or stands twice."
    )
    field: str | None = about("The field that it was read as; null if it is ignored or unclear.")
    unit: str | None = about("The unit that it was read in, if the sheet or the caller gave one.")
    conversion: str | None = about("How its numbers were converted, in words; null if not at all.")
    ignored: bool = about("Whether it has no part in the system.")
    question: str | None = about("What must be answered before it can be read; else null.")
    choices: list[Choice] = about("The likely answers to the question, or the other readings.")
