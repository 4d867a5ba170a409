"""Whether what xarray shows of a store, its labels and its summary, is still what plsurr published."""

from plsurr.errors import InputError
from plsurr.study.store import arrays
from plsurr.study.store.opening import Contents
from plsurr.study.store.publishing import small_chunks
from plsurr.study.store.store import Store
from plsurr.study.store.summary import Summary
from plsurr.study.store.unsealed import Unsealed


def _is_relabelled(store: Store, dim: str) -> bool:
    """`to_zarr(mode="a")` writes its own Dataset's labels over the store's."""
    return arrays.is_relabelled(store.location, dim, store.layout.metadata[dim], store.layout.labels(dim))


def check_guests_labels(store: Store, found: Contents) -> None:
    """Putting the labels back would move them from under the user's values, whose order only the user knows."""
    guests = {name: own for name, own in found.children.items() if name not in store.layout.generations}
    for dim in () if isinstance(store, Unsealed) else store.layout.sizes:
        names = sorted(name for name, own in guests.items() if dim in (own.get("dimension_names") or ()))
        if names and _is_relabelled(store, dim):
            raise InputError(
                f"In {store.location.name}, the labels of '{dim}' were replaced when your variables were added "
                f"({', '.join(names)}), so xarray now shows plsurr's results under the wrong labels. Nothing is lost. "
                "Write those variables again in the config's order, with .reindex_like(plsurr.summary(store))."
            )


def outdated_arrays(store: Store, totals: Summary) -> list[str]:
    """Those of a finished store's coordinates and summary that are missing, damaged or changed."""
    if isinstance(store, Unsealed) or totals.n_missing:
        return []
    expected, edition = small_chunks(store.showing(totals).layout, totals), store.layout.edition
    stored = store.location.each(store.location.read, expected)
    return sorted(
        key.partition("/")[0]
        for key, content in zip(expected, stored, strict=True)
        if arrays.unpack(content, edition) != arrays.unpack(expected[key], edition)
    )
