"""The requests that run a study's code. Each can be made in this process or in a kept one."""

from collections import Counter

from plsurr.base import streams
from plsurr.distributions.functions import FunctionSource
from plsurr.distributions.truths import WithTruth
from plsurr.errors import InputError
from plsurr.study.config.grid import Study
from plsurr.study.graph.blocks import compute_block
from plsurr.study.graph.calling import call_each, fingerprint
from plsurr.study.graph.failures import FAILURE, SOURCE, Position
from plsurr.study.graph.thread_warnings import counting_warnings
from plsurr.study.store.units import Outcome, Piece


def compute_piece(study: Study, d: int, n: int, piece: Piece, seconds: float) -> tuple[list[Outcome], Counter[str]]:
    """An outcome for each analysis, of as many replicates as that time allows, and the warnings."""
    warnings = Counter[str]()
    compute = call_each if piece.analyses[0].is_procedure else compute_block
    return compute(study, d, n, piece, warnings, seconds), warnings


def _first_input(study: Study, d: int, n: int, piece: Piece) -> WithTruth | None:
    """None if the source raises, which the run will record."""
    source, length = study.distributions[d], study.lengths[n]
    stream = streams.fork(streams.root(study.seed, source.identity, length, "input"), piece.replicates.start, 1)[0]
    try:
        with counting_warnings(Counter()):
            Position(piece).move_to(0, 1, SOURCE)
            return next(source.draw_data(length, stream, Counter()))
    except FAILURE:
        return None


def is_source_unrepeatable(study: Study, d: int, n: int, piece: Piece) -> bool:
    drawn = [own for _ in range(2) if (own := _first_input(study, d, n, piece))]
    prints = [(fingerprint(own), repr(own.truths)) for own in drawn]
    return len(drawn) == 2 and isinstance(prints[0][0], bytes) and prints[0] != prints[1]


def needing_sequences(study: Study) -> list[tuple[int, int, Piece]]:
    """For each function that must return sequences: a place at which to try it, with the analyses that need them."""
    found = []
    for d, source in enumerate(study.distributions):
        for n in (
            sorted(range(len(study.lengths)), key=study.lengths.__getitem__)
            if isinstance(source, FunctionSource)
            else ()
        ):
            wanted = (own for own, at in study.analyses.items() if study.wanted[d, n, at])
            if needing := [own for own in wanted if source.tested_as or study.needs_sequence(own)]:
                found.append((d, n, Piece(tuple(needing[:1]), range(1))))
                break
    return found


def check_sequence(study: Study, d: int, n: int, piece: Piece) -> None:
    """Raise if a function's first input is not the sequence that the piece's analysis needs."""
    source, (analysis,), drawn = study.distributions[d], piece.analyses, _first_input(study, d, n, piece)
    assert isinstance(source, FunctionSource)
    try:
        if drawn:
            source.sequence_in(drawn.data, None if analysis.is_procedure else study.lengths[n])
    except InputError as problem:
        name = study.axes[analysis.dims[0]][analysis.at[0]].name if study.needs_sequence(analysis) else "tested_as"
        raise InputError(
            f"{name} cannot take these data. {problem} Your own `procedures` take any object, and `exclude` can keep "
            "other entries off a distribution."
        ) from None


def check_sequences(study: Study) -> None:
    for place in needing_sequences(study):
        check_sequence(study, *place)
