"""This module words the notes on comparisons and on surveys."""

from plsurr.base.thresholds import CLEAR_SPAN

_WHOLE_TAILS = "The table has the fits to the whole tails (p = {p:.3g}), which a cut-off steepens."
_FAR_BELOW = f"pass an `x_max=` at least {CLEAR_SPAN} times below the lowest cut-off."

COMPARING = {
    "in_group": "Group '{group}': {note}",
    "in_other_groups": "The like holds for {groups:list and}.",
    "no_common_tail": "The groups have no tail in common: '{group}' starts at {lowest}, where '{short}' has hardly "
    "a value left. To compare them on different ranges, pass `cutoffs='own'`.",
    "small_groups": "{listed:list and} {are_several:if are|is} too small to share a tail with the other groups, from "
    "{lowest} up. Leave {are_several:if those groups|that group} out{option:if , with {option}}.",
    "held_down": "By itself the tail of '{group}' starts at {x_min:.7g}, where '{short}' has too few values. So its "
    "search was held below that. If the law only starts there, the test finds false differences.",
    "raised_x_min": "The groups were given different x_min, and are compared from the highest, {x_min:.7g}. To keep "
    "each one's, pass `cutoffs='own'`.",
    "own_x_min": "Each group has its own fitted x_min. If the tails bend, that finds a difference between samples of "
    "one law far too often. Rely on the test in the limit, or pass `cutoffs='shared'`.",
    "two_groups": "Two groups show no scatter round a line, so the slope has no error. See their difference instead.",
    "doubted_group": "There is no verdict on all groups, whatever the p-value ({p:.3g}): in '{group}', {reason}.",
    "order_may_mean_nothing": "If the order is not one of time or place, pass `dependent=False`.",
    "groups_differ": "The {of_others:if other groups' }{what} differ{is_shared:if  from x_min = {x_min:.7g} up} "
    "(p = {p:.3g}).",
    "groups_agree": "No difference between the {of_others:if other groups' }{what} is found"
    "{is_shared:if  from x_min = {x_min:.7g} up}, at level {level} (p = {p:.3g}). The intervals say how large one "
    "could still be.",
    "in_the_limit": "In the limit {differ:if they differ|no difference is found} (p = {p:.3g})"
    "{is_at_odds:if , so the tails may only bend differently, though that test has less power}"
    "{is_only_there:if , which means that the tails bend differently, or is chance}.",
    "below_cut_offs": "below the cut-offs",
    "below_on_one_range": "below the cut-offs, from {fit.x_min:.4g} to {fit.x_max:.4g}",
    "differ_below": "The {what} differ {where} (p = {below_p:.3g}). {are_more:if The clearest pair is|There they are} "
    "{pair:list and}. " + _WHOLE_TAILS,
    "exponent_of_group": "{value:.2f} (95%: {ends}) for '{group}'",
    "no_range_below": "They could not be compared below the cut-offs.",
    "agree_below": "No difference between the {what} is found {where} (p = {below_p:.3g}), but there could be one of "
    "up to {bound:.2g}.",
    "like_tails": "{agreement} " + _WHOLE_TAILS,
    "only_cut_offs_differ": "Only the cut-offs seem to differ. {agreement} " + _WHOLE_TAILS,
    "unlike_tails": "The whole tails are unlike, but the data do not show whether the {what} or the cut-offs make them "
    "so. {agreement} " + _WHOLE_TAILS,
    "hidden_cut_offs": "Unequal cut-offs would give a difference too, and are not looked for with weights, bins that "
    "overlap, a cap or very few distinct values.",
    "slope_of_whole_tails": "Cut-offs that move give those fits a slope too. For a trend below them, " + _FAR_BELOW,
    "moving_cut_off": "The values end too soon for a power law, so their cut-off may be what moves, and not the "
    "{what}. To test below it, " + _FAR_BELOW,
    "ends_early": "The largest values of '{group}' are too small for a power law, which steepens its fit. So the "
    "groups may differ only in where they end. To compare them below that, " + _FAR_BELOW,
    "we_tested_below": "A likelihood ratio of truncated power laws {where}, which allowed for the cut-offs' bias, "
    "gave p = {p:.3g}.",
    "slope": "Along the covariate there is {is_trend:if a trend|no sign of a trend}: the slope is {slope.slope:.2g} +- "
    "{slope.slope_se:.2g} (95% interval: {slope.slope_low:.2g} to {slope.slope_high:.2g}; p = "
    "{slope.slope_p_value:.2g})."
    "{is_scattered:if  The groups scatter {slope.scatter:.2g} times as much as their own errors say.}",
    "bare_slope": "Along the covariate, the slope is {slope:.3g}.",
    "groups_dependent": "For {count:count group}, the errors allow for dependent values, by block surrogates. They "
    "are approximate, and too small if the large values come in a few long bursts.",
    "of_rows": "The errors take each row for an independently sampled unit, and no weight for a count.",
    "one_pair": "The difference:",
    "pairs": "The {shown:if {shown} clearest of the }{count:,} differences, with intervals that all hold at once:",
    "shared_cutoffs": "all from x_min = {fit.x_min:.7g} {is_truncated:if to {fit.x_max}|up}, which was "
    "{fit.x_min_fitted:if the pooled values' own by the Kolmogorov-Smirnov distance if every group fitted from there, "
    "and else the highest of the groups' own|fixed in advance}",
    "own_cutoffs": "each from its own {fit.x_min_fitted:if fitted }x_min",
    "extremes_cutoffs": "each from its smallest value to its largest",
    "we_fitted_groups": "By maximum likelihood we fitted {law} to each of {count:,} groups, {ranges}.",
    "we_tested_groups": "We tested for one exponent by {is_permuted:if {count:,} permutations of the groups' labels|a "
    "chi-squared approximation} (p = {p:.3g}). The 95% intervals of the differences hold jointly, by Tukey's method.",
    "we_tested_limits": "For one exponent in the limit, a likelihood ratio of shifted power laws on the same tails "
    "gave p = {p:.3g}.",
    "we_regressed": "Least squares gave the slope {slope.slope:.3g}, with the standard error {slope.slope_se:.2g} from "
    "the scatter between groups.",
    "no_series_of_rows": "`along=` is tested by reordering single values, which is not valid for weighted rows or for "
    "bins that overlap. Compare the times as groups, with `covariate=`.",
    "wandering": "even without the step or the trend, the values have long memory or further changes",
    "doubtful_change": "Do not rely on these p-values: {reason}.",
    "changes": "The {what} changes (p = {p:.3g}, allowing for the search), from about {before:.3f} to {after:.3f}, "
    "most likely at {at} (95% interval: {low} to {high}).",
    "no_change": "No single step in the {what} is found, at level {level} (p = {p:.3g}).",
    "trends": "It has a trend (p = {p:.3g}), of {trend:.2g} +- {error:.2g} a {is_dated:if year|unit}.",
    "no_trend": "No trend is found (p = {p:.3g}): {trend:.2g} +- {error:.2g} a {is_dated:if year|unit}.",
    "step_or_trend": "Each of these tests also responds to the other's cause, so see the figure.",
    "series_dependent": "The tests allow for dependent values, by blocks of length {length}, and are approximate. The "
    "tail is worth about {count:,.0f} independent values.",
    "windows": "The {count:,} values from x_min = {x_min:.7g} up, in runs:",
    "we_tested_series": "By maximum likelihood we fitted {law} to the {fit.n_tail:,} values from x_min = "
    "{fit.x_min:.7g} up, with x_min {fit.x_min_fitted:if chosen to minimise the Kolmogorov-Smirnov distance|fixed in "
    "advance}. We compared the linear trend of their scores (p = {trend_p:.3g}), and the largest standardised step "
    "among them (p = {change_p:.3g}), with those of {count:,} {in_blocks:if block resamples|permutations}.",
    "we_placed": "The likelihood put the change at {at} (95% interval: {low} to {high}).",
    "overlap": "The bins from {ends[0]:g} to {ends[1]:g} and from {ends[2]:g} to {ends[3]:g} overlap",
    "weights_are_no_counts": "Weights are not counts (for those, use `counts=`)",
    "only_samples": "{cause}, so these rows are no sample that surrogates could stand in for, and a test of the "
    "law or a forecast would not be valid. `fit()` and `compare()` take such data.",
    "weightless": "Left out {count:count row} of weight 0.",
    "few_rows": "with these weights the tail is worth fewer than {count} rows",
    "ragged_start": "The lowest bins start at different places. If the values fill them only in part, the exponent "
    "comes out too small, the more so the wider they are. From `x_min={safe:.12g}` up that cannot happen.",
    "split_bins": "{share:.1%} of the tail lies in bins that reach across a cut-off. Those were split as if the law "
    "went on over the whole bin.",
    "weighted": "The errors take each row for an independently sampled unit. The tail is worth about {count:,.0f} of "
    "equal weight.",
}
