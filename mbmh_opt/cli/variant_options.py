"""The variant flags that several commands take."""

from typing import Annotated

import typer

Admit = Annotated[bool, typer.Option("--admit", help="Serve as many users as possible, if not all can be.")]
SeparationHops = Annotated[int, typer.Option(metavar="N", help="Keep routes more than N LoS links apart.")]
DistinctBeams = Annotated[bool, typer.Option("--distinct-beams", help="Give each user its own BS codeword.")]
