"""Building many meshes in one run of tests/c/mesh_dump.c, and checking what must hold in any mesh."""
import json
import types

import numpy as np
from numpy.polynomial import legendre


def basis(degree, points, derivative=0):
    """Takes values on the GLL nodes to values or slopes at the points."""
    nodes = np.r_[-1, np.sort(legendre.Legendre.basis(degree).deriv().roots()), 1]
    return legendre.legval(points, legendre.legder(np.linalg.inv(legendre.legvander(nodes, degree)), derivative)).T


def sample(mesh, points, along=None):
    """The map of every cell, or its slope along one axis, on a tensor grid: [cell][k][j][i][3]."""
    x, y, z = (basis(mesh.degree, points, int(axis == along)) for axis in range(3))
    return np.einsum("ck,bj,ai,nkjid->ncbad", z, y, x, mesh.coordinates, optimize=True)


def volume(mesh):
    points, weights = legendre.leggauss(3 * mesh.degree // 2 + 1)
    x, y, z = (sample(mesh, points, axis) for axis in range(3))
    return np.einsum("nkji,k,j,i->", (x * np.cross(y, z)).sum(-1), weights, weights, weights)


def assemble(parts):
    """One mesh in global numbering from each rank's part, or the text of the refusal."""
    for key in ("refusal", "cells", "degree", "aligned", "identity", "names", "rotations", "faces", "overlaps",
                "notes", "periods"):
        assert all(part.get(key) == parts[0].get(key) for part in parts)
    if "refusal" in parts[0]:
        return parts[0]["refusal"]
    mesh, size = types.SimpleNamespace(**parts[0]), parts[0]["degree"] + 1
    assert all(part["numbers"] == sorted(part["numbers"]) for part in parts)
    numbers = np.array([number for part in parts for number in part["numbers"]])
    assert sorted(numbers) == list(range(mesh.cells))

    def gather(key, *shape):
        return np.concatenate([np.reshape(part[key], (-1, *shape)) for part in parts])[np.argsort(numbers)]

    mesh.counts = [len(part["numbers"]) for part in parts]
    mesh.coordinates, mesh.plex = gather("coordinates", size, size, size, 3), gather("plex", 4)
    mesh.sets, mesh.owned = gather("sets", 6), sum(np.array(part["owned"], int) for part in parts).tolist()
    table = gather("neighbors", 6, 6).astype(int).T.swapaxes(1, 2)
    mesh.boundary, rank, cell, mesh.face, mesh.orientation, mesh.rotation = table
    mesh.remote = sum(0 <= face[1] != mine for mine, part in enumerate(parts) for face in part["neighbors"])
    mesh.across = np.where(mesh.boundary < 0, numbers[np.cumsum([0, *mesh.counts])[np.maximum(rank, 0)] + cell], -1)
    mesh.rotations = np.concatenate([np.reshape(mesh.rotations, (-1, 3, 3)), [np.eye(3)]])  # so that -1 is none
    mesh.located = np.array([np.reshape(part["located"], (-1, 5)) for part in parts])
    return mesh


def build(program, folder, cases, ranks=1):
    """For each string of options, the mesh or the text of its refusal."""
    (folder / "cases.txt").write_text("".join(f"{case}\n" for case in cases))
    assert "bytes" not in program("mesh_dump", "cases.txt", "-malloc_dump", ranks=ranks).stdout  # nothing leaks
    dumps = [(folder / f"dump_{rank}.txt").read_text().splitlines() for rank in range(ranks)]
    assert all(len(dump) == len(cases) for dump in dumps)
    return [assemble([json.loads(line) for line in lines]) for lines in zip(*dumps)]


def face_nodes(mesh):
    """[cell][face][b][a][3]"""
    return np.stack([mesh.coordinates.take(-(face % 2), 3 - face // 2) for face in range(6)], 1)


def check(mesh, shared_boundaries=0):
    """Neighbours know each other, joined faces meet to round-off, and the DMPlex has the same cells and faces."""
    assert not isinstance(mesh, str), mesh
    joined = mesh.boundary < 0
    cell, face = np.nonzero(joined)
    there = mesh.across[joined], mesh.face[joined]
    assert (mesh.across[there] == cell).all() and (mesh.face[there] == face).all()
    assert set(mesh.boundary[~joined]) == set(range(len(mesh.names)))

    nodes, orientation = face_nodes(mesh), mesh.orientation[joined].reshape(-1, 1, 1)
    b, a = np.mgrid[:mesh.degree + 1, :mesh.degree + 1]
    a, b = np.where(orientation & 4, b, a), np.where(orientation & 4, a, b)
    a, b = np.where(orientation & 1, mesh.degree - a, a), np.where(orientation & 2, mesh.degree - b, b)
    theirs = nodes[there][np.arange(len(cell)).reshape(-1, 1, 1), b, a]
    shift = nodes[joined] - np.einsum("nij,nbaj->nbai", mesh.rotations[mesh.rotation[joined]], theirs)
    scale = np.abs(mesh.coordinates).max()
    assert np.abs(shift - shift[:, :1, :1]).max(initial=0) < 4e-15 * scale
    assert np.abs(mesh.rotations @ mesh.rotations.swapaxes(1, 2) - np.eye(3)).max() < 1e-15
    mesh.shifts = np.unique(np.round(shift[:, 0, 0], 6), axis=0)

    image = np.einsum("nkjid,i,j,k->nd", mesh.coordinates, *basis(mesh.degree, np.array([0.3, -0.6, 0.8])))
    sampled = mesh.plex.any(1) | (mesh.degree == 1)
    assert np.abs(image - mesh.plex[:, :3])[sampled].max() < 1e-14 * scale
    assert (mesh.plex[sampled, 3] > 0).all()
    assert mesh.owned[2:] == [joined.sum() // 2 + (~joined).sum() - shared_boundaries, mesh.cells]
    assert (mesh.sets[joined] == -1).all() and len(set(mesh.sets[~joined])) == len(mesh.names)
    assert len(set(zip(mesh.sets[~joined], mesh.boundary[~joined]))) == len(mesh.names)
    assert np.bincount(mesh.boundary[~joined]).tolist() == mesh.faces
    return mesh


def same(first, second):
    """Whether two meshes are equal to the last bit."""
    keys = "coordinates", "across", "face", "orientation", "rotation", "boundary", "names", "identity", "aligned"
    return all(np.array_equal(getattr(first, key), getattr(second, key)) for key in keys)
