"""How the columns of a sheet were read."""

from lotcycle.schemas.fields import Reply, about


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
