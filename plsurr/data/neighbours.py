"""Adjacency lists: how to tell them from lists of edges, and the edges that they hold."""

import itertools
import re

from plsurr.data.layout import filled_width
from plsurr.data.numerals import is_blank
from plsurr.data.sheets import Network, Row, Sheet, edge_sheet
from plsurr.errors import InputError

_FEW_ROWS, _FEW_WEIGHTS = 10, 30
_NUMBERED_NODES = re.compile(r"\d+(?:[:, ]+\d+)+")
_PRINTED_LIST = re.compile(r"^(list of )?[\[{]|[\[{(][^\]})]*$")
_MULTILINE = re.compile(r"(?:#.*\n)*(?:[^{\n]+[ ,;\t]\d+\n)+[^{\n]+[ ,;\t]\{.*\}(?:\n|$)")


def _nodes_in(cells: list[str]) -> list[str]:
    """Also from '1: 2 3', and from a cell that lists several numbered nodes. Padding makes pandas write 7 as 7.0."""
    texts = (cell.strip().removesuffix(":") for cell in cells if cell.strip() not in ("", ":", "->"))
    texts = (re.sub(r"^(\d+)\.0$", r"\1", text) for text in texts)
    return [
        node for text in texts for node in (re.findall(r"\d+", text) if _NUMBERED_NODES.fullmatch(text) else [text])
    ]


def _no_names(lists: list[list[str]]) -> list[str]:
    """The cells that hold several nodes, or a piece of a printed list."""
    sources, targets = [nodes[0] for nodes in lists], dict.fromkeys(node for nodes in lists for node in nodes[1:])
    found = [node for node in (*sources, *targets) if _PRINTED_LIST.search(node)]
    if all(len(nodes) <= 2 for nodes in lists):
        found += [node for node in targets.keys() - sources if re.search("[,;| ]", node)]
    joined = [node for node in sources if node not in targets and node.split()[-1] in targets] if all(sources) else []
    return found or (joined if 2 * len(joined) > len(sources) else [])


def neighbour_edges(sheet: Sheet, first_line: int) -> Sheet:
    """An edge from the first node of each row to each of the others."""
    lists = [nodes for line, cells in sheet.rows() if line >= first_line and (nodes := _nodes_in(cells))]
    if wrong := _no_names(lists):
        raise InputError(
            f"In {sheet.name}, '{min(wrong):.60}' is not the name of one node. Put each node in a cell of its own, "
            "without brackets."
        )
    return edges_of_lists(sheet.name, lists)


def edges_of_lists(name: str, lists: list[list[str]]) -> Sheet:
    edges = [(source, target) for source, *targets in lists for target in targets if not is_blank(target)]
    lonely = {source for source, *_ in lists}.difference(*edges)
    return edge_sheet(name, edges, Network(n_isolated=len(lonely)))


def are_packed_lists(rows: list[Row]) -> bool:
    """Whether the rows below the first differ in length, with neither a matrix's gaps nor the shape of its triangle."""
    filled = [[not is_blank(cell) for cell in cells[1:]] for _, cells in rows[1:]]
    lengths = list(map(sum, filled))
    is_triangle = all(after == before + 1 for before, after in itertools.pairwise(lengths))
    return len(set(lengths)) > 2 and not is_triangle and all(all(own[: sum(own)]) for own in filled)


def may_list_neighbours(rows: list[Row]) -> bool:
    """Whether no node starts two rows, and what follows the second cell seems to be nodes too."""
    lists = [nodes for _, cells in rows if (nodes := [node for node in _nodes_in(cells) if not is_blank(node)])]
    if len(lists) < 3 or len({nodes[0] for nodes in lists}) < len(lists):
        return False
    if len(set(map(len, lists))) > 2:
        return True
    known, further = {node for nodes in lists for node in nodes[:2]}, [node for nodes in lists for node in nodes[2:]]
    # Small weights are also numbers of nodes. But they are few, and can equal a node of their own row.
    n_further, has_repeats = len(set(further)), any(len(set(nodes)) < len(nodes) for nodes in lists)
    are_weights = 4 * n_further <= len({nodes[:2][-1] for nodes in lists}) or (
        has_repeats and n_further <= _FEW_WEIGHTS
    )
    are_known = 2 * sum(map(known.__contains__, further)) > len(further)
    return len(lists) > _FEW_ROWS and n_further > 2 and are_known and not are_weights


def check_not_in_blocks(sheet: Sheet, rows: list[Row]) -> None:
    """LGL has '# node', and networkx's multiline form 'node degree', above a line for each neighbour."""
    heads = sheet.comments
    is_lgl = len(heads) > 1 and min(heads) < rows[0][0] < max(heads) and all(len(own) == 1 for own in heads.values())
    is_lgl = is_lgl and all(filled_width(cells) <= 2 for _, cells in rows)
    are_nodes = is_lgl and not {cells[0] for _, cells in rows}.isdisjoint(own[0] for own in heads.values())
    if (
        are_nodes
        or (is_lgl and len(heads) > _FEW_ROWS and _FEW_ROWS * len(heads) > len(rows))
        or _MULTILINE.match(sheet.text[: 2**16])
    ):
        raise InputError(
            f"{sheet.name} seems to list each node's neighbours on the lines below it. Save the network as a list of "
            "edges. If it is one, name its columns of nodes with `column=`."
        )
