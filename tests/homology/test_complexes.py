import itertools
import pickle

import gudhi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import blackbox as bb
from blackbox.homology import faces
from blackbox.homology.complexes import SimplicialComplex

facet_lists = st.lists(st.lists(st.integers(-2, 9), min_size=1, max_size=5), max_size=12)


def as_arrays(facets):
    return [np.array([x for x in facets if len(x) == k], int).reshape(-1, k) for k in range(1, 6)]


def as_tree(facets):
    tree = gudhi.SimplexTree()
    for facet in facets:
        tree.insert(facet)
    return tree


def check_by_definition(space, facets, top=None):
    sizes = range(1, 6 if top is None else top + 2)
    levels = [
        sorted({x for f in facets for x in itertools.combinations(sorted(set(f)), k)})
        for k in sizes
    ]
    levels = list(filter(None, levels))
    assert [space.cells(k, np.arange(n)) for k, n in enumerate(space.sizes)] == levels
    for d, (lower, upper) in zip(space.boundaries, itertools.pairwise(levels), strict=True):
        expected = np.zeros((len(lower), len(upper)), int)
        for column, cell in enumerate(upper):
            for i in range(len(cell)):
                expected[lower.index(cell[:i] + cell[i + 1 :]), column] = (-1) ** i
        for found, array in (
            (d, expected),
            (d.T, expected.T),
            (pickle.loads(pickle.dumps(d)), expected),
        ):
            plain = bb.DenseOperator(array).to_sparse()
            assert found.shape == plain.shape and found.data.dtype == np.int64
            assert all(map(np.array_equal, found.coordinates(), plain.coordinates()))


@given(facet_lists, st.sampled_from([list, as_arrays, as_tree]), st.sampled_from([None, 1, 2]))
def test_every_kind_of_input_gives_the_same_complex(facets, given_as, top):
    if given_as is as_tree:  # GUDHI reserves the vertex -1
        facets = [[2 * v for v in facet] for facet in facets]
    check_by_definition(SimplicialComplex(given_as(facets), top), facets, top)


@pytest.mark.parametrize("bits", [15, 20, 64])
def test_sorting_in_several_passes_and_batches(bits, monkeypatch):
    monkeypatch.setattr(faces, "_WORD_BITS", bits)
    monkeypatch.setattr(faces, "_BATCH", 7)
    facets = np.random.default_rng(bits).integers(14, size=(60, 5))
    check_by_definition(SimplicialComplex(facets), facets.tolist())


@pytest.mark.parametrize("largest", [2**17 - 1, 2**26 - 1, 2**31 - 1])
def test_vertex_numbers_that_fill_the_word(largest):
    rows = np.random.default_rng(0).choice([0, 1, largest // 2, largest], (4000, 5))
    distinct, where = faces.distinct_rows(rows)
    assert np.array_equal(distinct, np.unique(rows, axis=0)) and (distinct[where] == rows).all()


def test_arrays_of_mixed_types_keep_their_labels():
    big = 2**64 - 1
    arrays = [
        np.array([[big, 3], [big, big - 1]], np.uint64),
        np.array([[3, -1]], np.int8),
        np.empty((0, 3)),
    ]
    check_by_definition(SimplicialComplex(arrays), [(big, 3), (big, big - 1), (3, -1)])


@pytest.mark.filterwarnings("ignore::blackbox.AmbiguousInputWarning")
@pytest.mark.parametrize("other", [np.ones((2, 2)), np.arange(3), [1, 2]])
def test_a_list_of_arrays_holds_nothing_else(other):
    with pytest.raises(bb.InputTypeError, match="item 1"):
        bb.homology([np.array([[0, 1]]), other])


def test_a_rips_torus_from_arrays():
    assert bb.homology(bb.datasets.load_complex("rips-170-135"), 3).betti[:2] == (1, 2)


def test_chains_share_their_cells():
    space = SimplicialComplex([("a", (1, 2), "c"), ("c", "d")])
    first, second = space.cells(1, np.array([0, 2, 0])), space.cells(1, np.array([2]))
    assert first == [("a", (1, 2)), ((1, 2), "c"), ("a", (1, 2))]
    assert first[1] is second[0] and first[0] is first[2]


def test_locating_cells_in_any_order():
    space = SimplicialComplex(bb.datasets.load_complex("mk7") * 3)
    for k, size in enumerate(space.sizes):
        cells = space.cells(k, np.arange(size))
        for order in itertools.permutations(range(k + 1)):
            indices, signs = space.locate(k, (tuple(x[i] for i in order) for x in cells))
            assert indices.tolist() == list(range(size))
            assert set(signs) == {round(np.linalg.det(np.eye(k + 1)[list(order)]))}
    assert not len(space.locate(9, [])[0])


@pytest.mark.parametrize(
    ("degree", "cell"),
    [
        (1, ("a", "d")),
        (1, ("a", "z")),
        (1, ("a", "a")),
        (1, "ab"),
        (1, ("a",)),
        (0, ([],)),
        (3, tuple("abcd")),
    ],
)
def test_unknown_cells(degree, cell):
    with pytest.raises(bb.BlackboxError, match=r"cell|hashable"):
        SimplicialComplex(["abc", "cd"]).locate(degree, [cell])


def test_cells_of_a_chain_complex():
    space = bb.ChainComplex([[[1, 1, 0], [-1, -1, 0]]])
    assert [x.tolist() for x in space.locate(1, [2, 0])] == [[2, 0], [1, 1]]
    for degree, cell in ((0, 2), (1, -1), (2, 0), (1, (0, 1)), (1, 0.5)):
        with pytest.raises(bb.BlackboxError, match="cell"):
            space.locate(degree, [cell])
