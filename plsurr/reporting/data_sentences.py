"""The wording of the notes on a file, and on how its values were recorded."""

READING = {
    "title": "Took line {line} ('{text:.40}') for a title or header.",
    "comments": "Passed over {count:count comment line}.",
    "value_column": "Took the values from column {column}.",
    "node_columns": "Took the nodes from columns {columns}, and passed over the others.",
    "bins": "Took the bins to run from {bins:list}{has_more:if , ...}.",
    "degrees": "Took the {kind} of {nodes:count node}{two_kinds:if  of two kinds}, from {edges:count edge}. "
    "Left out {loops:count loop} and {repeats:count repeated edge}.",
    "mutual_edges": "Pairs that are listed in both directions ({count:,}) count as "
    "{directed:if two edges|one edge} each.",
    "empty_lines": "Left out {count:count empty line} among the data.",
    "empty_cells": "Left out {is_marked:if {count:count missing value}|{count:count empty cell}}.",
    "rows_left_out": "Left out {count:,} of {total:count row}, by the condition of `where=`.",
    "made_whole": "A rounded continuous law is not the discrete one, and a test can tell them apart where x_min is a "
    "few units or less. To allow for the rounding, add `resolution=1`.",
}

SAMPLE = {
    "missing": "Left out {count:count empty or missing value}.",
    "zeros": "Left out {count:count zero}: a power law has positive values only.",
    "bins_from_zero": "Left out {count:count value} whose bin reaches down to 0: a power law has positive values only.",
    "negative": "Left out {count:count negative value}, as lying below x_min.",
    "above_x_max": "Left out {count:count value} above x_max = {x_max}.",
    "near_miss": "Left out {count:count value} just beyond {name} = {bound}, such as {example}. Numbers that were "
    "stored in single precision do that: move {name} a little.",
    "even_gaps": "Each bin ends {gap:g} below the start of the next, and those gaps were taken for empty bins. If "
    "both ends belong to a bin of rounded values, move each end outwards by {half:g}.",
    "whole_bins": "These bins seem to hold whole numbers, and start at a small one. The law that is fitted is a "
    "continuous one, rounded, which differs there from a discrete law with the same parameters. Raise x_min to "
    "avoid that.",
    "spaced": "The values in the tail all lie {step:g} or a multiple apart, which no discrete law explains. If they "
    "were rounded, pass `resolution={step:g}`.",
    "tied": "The data are heavily tied for continuous data: {share:.0%} of the tail repeats another value. Rounding "
    "alone can then reject a true power law.{remedy:if  {remedy}}",
    "give_step": "Pass `resolution={step:g}`.",
    "give_some_step": "Pass `resolution=`, the step that they were rounded to.",
    "give_logarithms": "They are powers of 10 in steps of {step:g}: pass their log10, with `magnitudes=True` and "
    "`resolution={step:g}`.",
    "heaped": "The data look heaped: {share:.0%} of the values above {floor:g} are multiples of {unit}. That alone "
    "can reject a true law. Round all values alike and pass `resolution=`, or put them in bins with the round "
    "numbers well inside, and pass `upper=`.",
    "logarithms": "The values look like logarithms, such as earthquake magnitudes. If they are, pass "
    "`magnitudes=True`.",
    "too_fine": "The values all lie {step:g} or a multiple apart, so the resolution {given:g} seems too fine. That "
    "biases the fit, and can reject a true law. If they were rounded to {step:g}, pass `resolution={step:g}`.",
}
