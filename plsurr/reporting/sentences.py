"""This module words every note, by its code. base/notes.py explains the formats.

Here and in errors, a keyword is written `name=` or `name=value`, and a function `name()`. The command line shows them
as flags and commands.
"""

from plsurr.reporting.comparison_sentences import COMPARING
from plsurr.reporting.data_sentences import READING, SAMPLE

_FIT = {
    "law": "{magnitudes:if the magnitudes of }a {continuous:if continuous|discrete}{x_max:if  truncated} {noun}"
    "{seen:if {magnitudes:if ,| that is} {seen}}{cap:if , censored at {cap}}",
    "rounded": "rounded to steps of {step:g}",
    "binned": "seen through bins",
    "tail": "The tail holds {percent:.3g}% of the {n:,} values{x_max:if  up to x_max}, and spans {decades:.2g} "
    "decades.",
    "narrow_range": "No candidate for x_min lies a factor of {factor} below the top, and in a narrower range the "
    "search cannot tell a good fit from a bad one. So x_min is the smallest candidate, {x_min}.",
    "all_equal": "All values in the tail are equal (to {value}): "
    "{at_x_min:if there is nothing to fit or test|the fit means little}.",
    "tiny_tail": "The tail is tiny ({count:count value}): the fit is uncertain, and tests have little power.",
    "at_a_limit": "The best {noun} is only a limit of that family: {limit}.",
    "limit": "{law}, {where}",
    "power_limit": "{law} with alpha = {alpha:.4g}, {where}",
    "perfect_limit": "all weight on {values:list and}",
    "open_limit": "the likelihood is flat or still rising in {names:list and}, so the search only stopped there",
    "edge_limit": "the likelihood is highest at an edge or a kink, as where a parameter sets the law's range, "
    "or where its density can no longer be computed",
    "extreme_rate": "The rate is too far from 1 for a float. The fitted law is still right; rescale the data to read "
    "it.",
    "no_effect": "`{name}=` has no effect {where}.",
    "too_narrow": "This interval takes the fitted x_min as known, and so is too narrow. Use `n_bootstrap=` instead.",
    "degenerate_resamples": "{count:count degenerate resample} had nothing to fit, and gave way to new ones.",
    "rises": "The values are the rises of at least {least:g} from one magnitude to the next"
    "{x_min:if , among those from {x_min} up} (b-positive). The events were taken to be listed oldest first.",
    "missed_events": "b-positive disagrees: it gives {other:.2f}, not {b:.2f}. Large events here are followed by "
    "larger ones than usual, as when small ones are then missed, which makes b too small. If they are listed oldest "
    "first, pass `b_positive={least:g}`.",
    "open_top": "The largest value is unknown: it is only recorded as at least {edge}, and so is `observed`.",
    "endless_quantile": "A quantile lies past 1e150, and is given as infinite: the data leave alpha too close to 1.",
}

_EVENTS = {
    "event": "{event} ({count:count time}).",
    "redrawn_values": "Values past the largest storable number were drawn again",
    "redrawn_surrogates": "A constrained surrogate passed the largest storable number, and was drawn again whole",
    "crowded": "An input lay so near 2^63 that its constrained surrogates came from a chain (the test stays exact)",
    "degenerate": "A degenerate resample had too few distinct values to fit and test, and was drawn again",
}

_TEST = {
    "null": "The null hypothesis is that {null}{treatment:if  (x_min is {treatment})}.",
    "graphical": ", given that all values are the degrees of a simple graph",
    "sizes": "For {names:list}, sizes are taken to be "
    "{magnitudes:if 10 to the power of each magnitude|each value as it was recorded}.",
    "bin_sizes": "For {names:list}, sizes are taken to be the geometric centre of each bin, and the lower edge of a "
    "bin without an end.",
    "only_ties": "There is no verdict: every surrogate ties with the data, so the p-values are only tie-breaks.",
    "no_verdict": "There is no verdict.",
    "rejected": "Overall it is rejected at level {level} (p = {p:.4g}).",
    "signs": "Against that law, the data point to {signs}.",
    "either_cause": "Either the shape or the assumed independence can be what fails.",
    "not_rejected": "Overall it is not rejected at level {level} (p = {p:.4g}), by a test that looks only for {signs}.",
    "no_proof": "That does not show that it is true, or that no other distribution fits.",
    "no_support": "So the result is inconclusive, and no support for the null.",
    "overall_tie_break": "That rests on a random tie-break: p lies from {low:.4g} to {high:.4g}.",
    "tie_breaks": "With {method} surrogates, the decision at level {level} rests on a random tie-break for "
    "{ranges:list}. The upper end is a valid p-value that needs no tie-break.",
    "tie_range": "{name:if {name}|all statistics together} (p from {low:.4g} to {high:.4g})",
    "other_extreme": "Among the {method} surrogates, the data lie at the other extreme from the one tested, which "
    "points to {signs}. In the {tail} tail, {name} has p <= {p:.4g}. To look both ways, give a statistic "
    "tail=two-sided.",
    "hidden_outlier": "The largest value, {largest}, looks like an outlier: the fitted law reaches it with a "
    "probability of about {chance:.1g}. These {method} surrogates may keep its prime factors together, and so miss "
    "that. Test max(tail=right) with matched surrogates.",
    "unsplit_prime": "The largest value, {largest}, is a prime, which no {method} surrogate can split. Each holds it "
    "or a multiple of it, so the data can look light beside them even where the fitted law suits the data well. "
    "Matched surrogates, which `assess()` uses, are free of that prime, and may not reject.",
    "beyond_limit": "The data lie about {overshoot:.2g} standard errors beyond the limit of this family, which by "
    "itself speaks against it. Matched surrogates share that, so they cannot test it, and may hardly move. Use "
    "typical ones.",
    "too_few_surrogates": "With so few surrogates, no p-value can be below {level}, so this test cannot reject. Use "
    "more.",
    "few_changed": "The {method} surrogates changed only {share:.2%} of the values, so this test has little or no "
    "power: not rejecting says nothing.",
    "only_reordered": "The {method} surrogates only reorder the data"
    "{is_narrow:if  (no value reaches 2 x_min, so no prime factor is free to move)}, so this test has little or no "
    "power against a wrong shape.",
    "few_replaced": "Apart from their order, the {method} surrogates differ from the data in only {count:.2g} of "
    "{n:,} values, so this test has little or no power against a wrong shape.",
    "fixed_statistics": "The {method} surrogates keep {names:list} nearly as in the data, so there the p-value has no "
    "power.",
    "mostly_tied": "Nearly all {method} surrogates tie with the data in {names:list}, so there the p-value is a "
    "random tie-break, and has no power.",
    "slow_mixing": "The chain behind the {method} surrogates mixes slowly, so the seed matters for {names:list and}: "
    "surrogates of one seed have a correlation of up to {correlation:.2g}, and another seed can move a p-value by "
    "about {spread:.1g}. A test stays valid, but more surrogates do not help. Give the method more "
    "{is_conditioned:if moves|moves or transitions}"
    "{is_fitted:if , or use coarsely_matched surrogates, as `assess()` does}.",
    "repeated_estimate": "Every {method} surrogate has the data's own {names:list}, so the estimate only repeats it.",
    "inexact_level": "With {count} surrogates, a test at level {level} is not exact: level * (surrogates + 1) should "
    "be a whole{two_sided:if  and even} number.",
    "slow_search": "Each surrogate repeats the search for x_min, which for the {noun} can take hours. Give `x_min=`, "
    "or a narrow range for it.",
}

_DEPENDENCE = {
    "few_effective": "the tail is worth only {count:.2g} independent values, which is too few for block surrogates",
    "long_memory": "the values have long memory or a trend, which block surrogates cannot allow for",
    "far_echo": "the values depend on others from too far back for block surrogates, as when one table lists several "
    "series by date",
    "objection": "There is no verdict, whatever the p-value ({p:.3g}): {reason}.",
    "blocks": "The test is approximate. Its blocks have length {length}, and the tail is worth about {count:,.0f} "
    "independent values.",
    "in_blocks": "The values are taken to be dependent, so the verdict, the intervals, the reach and the power come "
    "from block surrogates. Those are approximate, and still reject too often if a series makes few, long visits to "
    "its far tail.{is_chosen:if  If the order is not one of time or place, pass `dependent=False`.}"
    "{has_chains:if  `correlation_order()` shows how far back the correlations reach.}",
    "dependent": "The order of the values does not look random, and "
    "{is_graphical:if for degrees|with `dependent=False`} this test assumes independence. If the order is one of time "
    "or place, that alone can reject a true power law, and makes the intervals too narrow.",
    "dependence_ignored": "The Fit allows for dependent values, but {methods:list and} surrogates take them to be "
    "independent, and so can reject a true law and vary too little. Use block surrogates, or `assess()`.",
    "dependent_forecast": "The values look dependent, but the forecast takes them and the new ones to be independent. "
    "So its range is too narrow, and its median tends to be too large.",
    "worth": "the {n:,} values of the tail are worth about {count:,.0f} independent ones{is_allowed:if , and all "
    "this allows for that}. The test for independent values gives p = {p:.2g}.",
    "quote_unsure": "With this dependence, both intervals may be far too narrow.",
    "doubtful_intervals": "The errors and intervals may be far too small: {reason}.",
    "allowed_for": "The errors and intervals take the values to be dependent. The tail is worth about {count:,.0f} "
    "independent ones.",
    "scanned_in_blocks": "The tests and errors allow for dependent values, by block surrogates, and are approximate.",
    "unscanned": "From {count:count start} the values have long memory or a trend, or too few of them count. Those "
    "have no p-value, and are passed over. If the order is not one of time or place, pass `dependent=False`.",
    "unstudentised": "Block surrogates reject a true law far too often by statistics that are not studentised, so do "
    "not rely on {names:list and} with them. By default they take the studentised ones.",
}

_ORDER = {
    "markov_order_test": "Markov order {m}",
    "ordinal_order_test": "m = {m} (ordinal patterns of length {length})",
    "order_unknown": "The order cannot be told: at m = 0, every surrogate ties with the data."
    "{has_bins:if  If all values share one bin, choose a smaller base.}",
    "no_order": "No m is enough: every one from 0 up to {order_test} is rejected at level {level}.",
    "why_no_order": "The dependence may be of another kind, or {is_exhausted:if the sequence too short to try "
    "more|reach further}. So this alone is no evidence against a power law.",
    "order_withheld": "No order is reported. Although {order_test} is not rejected at level {level}, that shows no "
    "correlation.",
    "order": "{order_test} is the smallest that is not rejected at level {level}"
    "{is_stuck:if , though only because every surrogate there ties with the data}.",
    "shuffles": "Shuffles find {is_dependent:if |no }dependence (p = {p:.4g}).",
    "shape_fails_anyway": "With block surrogates, which allow for the dependence, the power-law shape fails "
    "(p = {p:.4g}).",
    "shape_fails": "At level {level} the values look independent, so it is the power-law shape that fails "
    "(p = {p:.4g}{at_first:if  at m = 0}).",
    "shape_untested": "The shape is untested: {reason}.",
    "missed_dependence": "Order 0 misses the dependence that shuffles find. Try other bins, or the other method.",
    "markov_caveat": "The Markov null fixes the shape only within bins, and lets each bin hold any share of the "
    "values. It takes the values to be independent, given their bins. The order is "
    "that of the bins, so another base or other edges can give another.",
    "ordinal_caveat": "Longer patterns leave less free to move, so a large m can also hide a wrong shape.",
}

_ASSESSMENT = {
    "exponential": "an exponential law{magnitudes:if  of the sizes}",
    "untestable": "The tail is too short or narrow to test: {reason}.",
    "many_ties": "so many surrogates tie with the data that the p-value is largely a random tie-break",
    "law_rejected": "The power law is rejected at level {level} (p = {p:.3g}).",
    "law_unsupported": "The power law is not rejected at level {level} (p = {p:.3g}), but {reason}. So this is no "
    "support for a power law.",
    "no_power": "the tail is too short or narrow to tell it from {rival}"
    "{is_known:if  (the test's power against that is {power:.2f})}",
    "few_values": "the tail has fewer than {count} values",
    "rival_as_good": "{rival} fits the tail at least as well",
    "law_not_rejected": "The power law is not rejected at level {level} (p = {p:.3g}).",
    "would_reject": "{is_fitted:if With x_min fixed where it is, the|The} test would have rejected {rival}.",
    "could_miss": "It could well have missed {rivals:list or}.",
    "borderline": "{said} This is borderline.",
    "borderline_verdict": "That is borderline: another seed may decide otherwise.",
    "slow_chain": "Hardly any sample of the fitted law meets the conditions on a surrogate, so these came from a "
    "chain, which mixes slowly. The test is valid, but another seed can move its p-value by about {spread:.1g}, and "
    "more surrogates do not help.",
    "gross_departure": "Some range holds far too many or too few values, even for this dependence.",
    "far_outlier": "The largest value lies too far out for that law, whatever the dependence.",
}

_TAIL = {
    "rejected_heavy": "Not an exact power law, but a power-law tail is favoured.",
    "rejected_light": "Not a power law: a lighter tail describes these data better.",
    "rejected_open": "Not an exact power law. The data do not show whether the tail is one in the limit.",
    "not_rejected_heavy": "A power law fits {share}, and a power-law tail is favoured.",
    "not_rejected_light": "A power law fits {share}, but a lighter tail describes these data better.",
    "not_rejected_open": "A power law fits {share}, but the data do not tell it from a lighter tail.",
    "inconclusive_heavy": "An exact power law cannot be tested here, but a power-law tail is favoured.",
    "inconclusive_light": "No support for a power law: a lighter tail describes these data better.",
    "inconclusive_open": "These data cannot tell whether the tail is a power law.",
    "cut_off_answer": "A power law over {decades:.2g} decades, and then a cut-off near {magnitudes:if magnitude }"
    "{at:,.12g}{may_be_knee:if , or a steeper power law}.",
    "trivial_answer": "Not an exact power law, but close to one: the exponent drifts by at most {drift:.2g}.",
    "cut_off": "The values end too soon for a power law or a log-normal one. A steeper power law could end so too.",
    "lognormal_ruled_out": "The top {share:.0%} or more of a log-normal law is ruled out, but not a smaller part, or a "
    "far cut-off.",
    "lighter_ruled_out": "On the widest reach, the log-normal and the other lighter laws fit significantly worse.",
    "tail_size": "The tail holds {fit.n_tail:,} of the {fit.n:,} values, and spans {fit.tail_decades:.2g} decades.",
    "bending": "The data bend towards a power law: a shifted one fits this tail.",
    "trivial_drift": "With {n:,} values the test finds departures that may not matter: along the whole tail, the "
    "exponent's trend is at most {drift:.2g}, and the KS distance is below 0.01.",
    "quote_bent": "The data bend, so quote this one.",
    "quote_limit": "Quote it, unless you know the law is exact.",
    "quote_either": "Quote this one, which is the safer.",
    "quote_none": "Quote neither as the exponent of the tail.",
    "quote_unknown": "These data do not bound it, so quote no exponent for the limit.",
    "quote_misfit": "Quote neither: a shifted law is rejected on this tail. `scan()` shows where a law holds.",
    "quote_below": "Quote this one.",
    "quote_other_top": "Quote neither: the largest values fall off otherwise.",
    "quote_may_end": "Quote neither: a cut-off explains the bend as well.",
    "quote_unordered": "Quote neither if aftershocks may have been missed.",
    "quote_nothing": "Quote neither.",
    "reach": "The {noun} is not rejected from {x_min:.7g} up, at level {level}. That holds {share:.1%} of the values, "
    "over {decades:.2g} decades. The law starts no lower than about there, and may start higher.",
    "widest_range": "The widest range on which the truncated {noun} is not rejected, at level {level}, runs from "
    "{x_min:.7g} to {x_max:.7g}: {decades:.2g} decades, with {share:.1%} of the values. Nearly any law has such a "
    "range, so judge it by the drift.",
    "range_exponent": "There {magnitudes:if b|alpha} is {value:.3f} (95% interval {low:.3f} to {high:.3f}, if the "
    "law is exact on that range).",
    "no_reach": "The {noun} is rejected on every range that was tried, at level {level}.",
    "drift": "From its bottom to its top the local exponent changes by {drift.value:+.2f} (95% interval "
    "{drift.low:+.2f} to {drift.high:+.2f}{is_searched:if , which is too narrow for a range that was searched for}).",
    "brief_drift": "along the tail the exponent changes by {drift.value:+.2f} ({drift.low:+.2f} to {drift.high:+.2f})",
    "bent_forecast": "The tail bends, so a forecast from the exact power law is biased and too sure of itself. Pass "
    "`family='shifted_power_law'`.",
    "too_heavy_forecast": "The largest values look too small for a power law, so this forecast may be far too large. "
    "If `assess()` finds a cut-off, pass `family='cutoff_power_law'`.",
    "too_light_forecast": "The largest values lie too far out for a power law. If such values can recur, this forecast "
    "may be far too small.",
    "unseen_cut_off": "The data do not clearly show a power law and then a cut-off, so this forecast rests on an end "
    "that may not be there, and can be far too small.",
    "abrupt_end": "The values may stop abruptly, while this family falls off gradually, so this forecast can lie past "
    "their end. If you know that end, pass it as `x_max=` with the power law.",
    "vague_forecast": "With {n} values in the tail, the shift is hardly known. So this forecast rests much on the "
    "prior, and its upper quantiles can be far too large.",
    "moved_x_min": "The forecast is for the power law's own tail, from {x_min} up, and not for this fit's. To keep "
    "that, pass `x_min={own}`.",
    "exact_interval": "The error and the interval are those of an exact power law. For a tail that only approaches "
    "one, see the exponent in the limit from `assess()`.",
}

_METHODS = {
    "left_out": "We left out {losses:list and}.",
    "lost_missing": "{count:count missing value}",
    "lost_zeros": "{count:count zero}",
    "lost_bins_from_zero": "{count:count value} in a bin that reaches down to 0",
    "lost_negative": "{count:count negative value}",
    "lost_above_x_max": "{count:count value} above x_max = {x_max}",
    "lost_empty_fields": "{count:count missing value}",
    "lost_rows_left_out": "{count:count row} that did not meet a condition",
    "lost_missing_nodes": "{count:count edge} with a missing node",
    "we_limited": "A shifted power law on that tail gave {magnitudes:if b = }{value:.3f} in the limit (95% "
    "profile-likelihood interval: {low:.3f} to {high:.3f}).",
    "we_found_no_limit": "A shifted power law on that tail did not bound the exponent in the limit.",
    "we_favoured": "Of six families, {nouns:list and} fitted the longest tail (from {start:.7g} up), where a "
    "likelihood ratio (Vuong's z = {z:.2f}) {kind:if {is_close:if was not decisive, but the exponential law's "
    "reach }favoured a {kind}|left the kind of tail undecided}"
    "{may_have_knee:if , since a broken power law fitted as well}.",
    "we_ruled_out": "A likelihood-ratio test ruled out the top {share:.0%} or more of a log-normal law.",
    "we_cut_off": "Likelihood ratios favoured a cut-off near {fit.magnitudes:if magnitude }{at:,.12g} over none, and "
    "over a log-normal law. Well below it, from {fit.x_min:.6g} to {fit.x_max:.6g}, a truncated power law gave "
    "{fit.magnitudes:if b = }{value:.3f} (95% profile-likelihood interval, widened by the cut-off's bias: {low:.3f} "
    "to {high:.3f}).",
    "we_saw_strata": "The shares of 16 equally likely strata, with errors from 32 batches, departed so far from the "
    "law that the p-value was set to its least.",
    "we_doubt_order": "The values looked dependent, which the test does not allow for.",
    "we_doubt_recording": "The values looked rounded, heaped, capped or logarithmic, which the fit does not allow for.",
    "we_fitted": "By maximum likelihood we fitted {law}{commas:if ,} to the {fit.n_tail:,} of {fit.n:,} "
    "{has_losses:if remaining }values from x_min = "
    "{fit.x_min} {is_truncated:if to {fit.x_max}|up}, with x_min {fit.x_min_fitted:if chosen to minimise the "
    "Kolmogorov-Smirnov distance|fixed in advance}{is_supremum:if  over all integers}{limits:if  (with {limits})}.",
    "estimate": "The {magnitudes:if b-value|exponent} was {value:.3f}{interval:if  ({interval})}.",
    "interval": "95% {is_refitted:if interval from {found.n_bootstrap} bootstrap refits|profile-likelihood "
    "interval}{is_widened:if , widened for dependence}: {low:.3f} to {high:.3f}",
    "we_compared": "We compared that tail with {found.n_drawn:,} matched surrogates: "
    "{fit.null.graphical:if degrees of simple graphs from|samples of} the fitted law with nearly the same exponent"
    "{fit.x_min_fitted:if  and no better fit at a few rival starts} (after Moore, Yan and Altmann, Phys. Rev. X "
    "12, 021056, 2022, and Barber and Janson, Ann. Statist. 50, 2514, 2022). One p-value combined the variance of log "
    "x and the maximum, both two-sided, with the Kolmogorov-Smirnov distance.",
    "we_tabled": "As the tail is long, it and its surrogates were counted in up to a few hundred bins at the fitted "
    "law's quantiles, with the largest value exact, and the fit was matched to first order.",
    "we_resampled": "We took the values to be a stationary series with short-range dependence, in which that tail is "
    "worth about {found.effective_n:,.0f} independent values. We compared it with {found.n_drawn:,} surrogates, made "
    "by resampling its ranks in circular blocks of length {found.block_length} and applying the fitted quantile "
    "function. The intervals, reaches and power also rest on those. One approximate p-value combined three studentised "
    "scores, all two-sided, with a bound on the largest value.",
    "we_found": "It was {found.p_value:.3g}, and at level {found.level} the "
    "{found.reason:if result was inconclusive, since {found.reason}|exact power law was {found.verdict}}.",
    "we_were_unsure": "The result was borderline, within Monte Carlo error of another.",
    "we_also_tried": "A test that assumes independence gave p = {p:.3g}.",
    "power": "{rival.power:.2f} for the {rival.noun}",
    "powers": "With x_min fixed, the test's power against the fitted rivals was {powers:list and}.",
    "we_used": "We used plsurr {version} with seed {seed}.",
}

SENTENCES = (
    READING | SAMPLE | COMPARING | _FIT | _EVENTS | _TEST | _DEPENDENCE | _ORDER | _ASSESSMENT | _TAIL | _METHODS
)
