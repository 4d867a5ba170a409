"""Sources that neither plsurr nor SciPy has."""

import plsurr


class BarabasiAlbert(plsurr.Distribution):
    """The degrees of a graph that grows by three edges a node."""

    truth = (3, None)

    def sequence(self, length, rng):
        import networkx as nx

        return [degree for _, degree in nx.barabasi_albert_graph(length, 3, seed=int(rng.integers(2**31))).degree]


class Fine(plsurr.Distribution):
    """Continuous values with alpha = 2.5, from a source of whole numbers: very large ones, scaled down."""

    truth = (2.5, 1)
    continuous: bool = True
    source: dict

    def sequence(self, length, rng):
        whole = plsurr.DISTRIBUTIONS.resolve({**self.source, "alpha": 2.5, "x_min": 10**9})
        return whole.generate(length, rng=rng) / 10**9
