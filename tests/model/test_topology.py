import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lattice_store.model.topology import arc_order

FEW = st.integers(0, 2)


@given(st.lists(st.tuples(FEW, st.integers(-1, 1), FEW, FEW, st.integers(-3, 3)), max_size=150))
def test_arcs_are_sorted_as_numpy_sorts_them(rows):
    table = np.array(rows).reshape(-1, 5).T
    columns = [*np.ascontiguousarray(table[:3], np.int32), *np.ascontiguousarray(table[3:], np.float64)]
    assert arc_order(*columns).tolist() == np.lexsort(columns[::-1]).tolist()
