"""Time and memory from N = 10^5 to 10^7 (alpha = 2.5). Linux only, for the memory."""

import numpy as np
from timing import in_new_process, report

LENGTHS = [10**5, 10**6, 10**7]
WORK = {
    "for comparison, NumPy's shuffle": "numpy.random.default_rng(0).permutation(x)",
    "fit": "plsurr.fit(x)",
    "constrained, x_min = 1": "plsurr.generate(x, n=5, x_min=1, rng=0)",
    "constrained, x_min = 12": "plsurr.generate(x, n=5, x_min=12, rng=0)",
    "test, both methods, x_min fitted": "plsurr.surrogate_test(x, ['constrained', 'typical'], n_surrogates=9, rng=0)",
}


def measure(work, length, repeats=3):
    code = f"""
import timeit, warnings, numpy, plsurr
warnings.simplefilter("ignore")
source = plsurr.DISTRIBUTIONS.resolve({{"kind": "power_law", "alpha": 2.5, "x_min": {12 if "=12" in work else 1}}})
x = source.generate(200, rng=0)
{work}
x = source.generate({length}, rng=0)
print(min(timeit.repeat(lambda: {work}, number=1, repeat={repeats})))
"""
    _, megabytes, seconds = in_new_process(code)
    return float(seconds), megabytes


if __name__ == "__main__":
    for name, work in WORK.items():
        idle = measure(work, 200)[1]
        seconds, megabytes = np.transpose([measure(work, length) for length in LENGTHS])
        report(f"{name}: time at 10^7", seconds[-1], "s")
        report("  exponent of time, 10^5 to 10^7", np.polyfit(np.log(LENGTHS), np.log(seconds), 1)[0], "")
        report("  time, 10^7 over 10^6", seconds[-1] / seconds[-2], "times")
        report("  memory above idle, 10^7 over 10^6", (megabytes[-1] - idle) / (megabytes[-2] - idle), "times")
    seconds, megabytes = measure("plsurr.surrogate_test(x, ['constrained', 'typical'], rng=0)", 10**6, repeats=1)
    report("test, N = 10^6, 999 surrogates of both methods", seconds, "s")
    report("  peak memory", megabytes, "MB", at_most=1000)
