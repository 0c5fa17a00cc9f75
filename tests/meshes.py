"""Small Gmsh 2.2 meshes for tests.

    box(cells=(2, 2, 2), order=3, warp=0.05, seed=1).write(tmp_path / "box.msh")
    sector(angle=math.pi / 3, order=2).write(tmp_path / "sector.msh")

With a seed, each cell's corners come in a random one of the 24 orientations. Cells are numbered x fastest, as in the
built-in box. A mesh's lists may be changed before it is written.
"""
import dataclasses
import itertools
import math

import numpy as np

HEXAHEDRON_TYPES = {1: 5, 2: 12, 3: 92, 4: 93, 5: 94}
CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
EDGES = [(0, 1), (0, 3), (0, 4), (1, 2), (1, 5), (2, 3), (2, 6), (3, 7), (4, 5), (4, 7), (5, 6), (6, 7)]
FACES = [(0, 3, 2, 1), (0, 1, 5, 4), (0, 4, 7, 3), (1, 2, 6, 5), (2, 3, 7, 6), (4, 5, 6, 7)]
ORIENTATIONS = [turn for axes in itertools.permutations(range(3)) for signs in itertools.product((1, -1), repeat=3)
                for turn in [np.diag(signs)[list(axes)]] if np.linalg.det(turn) > 0]


@dataclasses.dataclass
class Mesh:
    order: int
    nodes: np.ndarray  # [node][3]; the lists below count them from 0
    cells: list  # each cell's nodes, in Gmsh's order
    faces: list  # (physical group or 0, surface, four corners)
    names: dict  # of physical groups
    links: list  # (surface, its original, the 4 x 4 transform from that or None, pairs of nodes)

    def text(self):
        def row(*values):
            return " ".join(map(str, values))

        elements = [row(3, 2, group, surface, *(n + 1 for n in corners)) for group, surface, corners in self.faces]
        elements += [row(HEXAHEDRON_TYPES[self.order], 2, 100, 1, *(n + 1 for n in cell)) for cell in self.cells]
        links = []
        for surface, original, transform, pairs in self.links:
            affine = [] if transform is None else [row("Affine", *transform.ravel().tolist())]
            links.append("\n".join([row(2, surface, original), *affine, row(len(pairs)),
                                    *(row(a + 1, b + 1) for a, b in pairs)]))
        sections = {
            "PhysicalNames": [f'2 {group} "{name}"' for group, name in self.names.items()],
            "Nodes": [row(n + 1, *position) for n, position in enumerate(self.nodes.tolist())],
            "Elements": [row(n + 1, element) for n, element in enumerate(elements)],
            "Periodic": links}
        return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
            "\n".join([f"${name}", row(len(rows)), *rows, f"$End{name}\n"]) for name, rows in sections.items() if rows)

    def mapped(self, matrix):
        """Moves the nodes by a linear map, and the periodic shifts with them."""
        self.nodes = self.nodes @ matrix.T
        for _, _, transform, _ in self.links:
            transform[:3, 3] = matrix @ transform[:3, 3]
        return self

    def write(self, path):
        path.write_text(self.text(), encoding="utf-8")
        return path


def square_nodes(order):
    """The lattice points of a quadrangle in Gmsh's order: corners, edges, then the same again inside."""
    if order <= 0:
        return [np.zeros(2, int)] if order == 0 else []
    corners = CORNERS[:4, :2]
    edges = [order * a + step * (b - a) for a, b in zip(corners, np.roll(corners, -1, 0)) for step in range(1, order)]
    return [*(order * corners), *edges, *(point + 1 for point in square_nodes(order - 2))]


def cube_nodes(order):
    """The same for a hexahedron, whose faces come before its inside."""
    if order <= 0:
        return [np.zeros(3, int)] if order == 0 else []
    edges = [order * a + step * (b - a) for a, b in CORNERS[EDGES] for step in range(1, order)]
    faces = [order * a + (u + 1) * (b - a) + (v + 1) * (d - a)
             for a, b, _, d in CORNERS[FACES] for u, v in square_nodes(order - 2)]
    return [*(order * CORNERS), *edges, *faces, *(point + 1 for point in cube_nodes(order - 2))]


def block(place, cells, order, names, transforms, seed):
    """The image under `place` of the unit cube. transforms[axis] takes the lower side to the upper one, or is None."""
    shape = [order * count + 1 for count in cells]
    number = np.arange(math.prod(shape)).reshape(shape)
    unit = np.stack(np.meshgrid(*(np.linspace(0, 1, count) for count in shape), indexing="ij"), -1).reshape(-1, 3)
    mesh = Mesh(order, place(unit), [], [], dict(enumerate(names, 1)), [])
    random, centred = np.random.default_rng(seed), 2 * np.array(cube_nodes(order)) - order
    for index in np.ndindex(*cells[::-1]):
        turn = ORIENTATIONS[0 if seed is None else random.integers(24)]
        mesh.cells.append(number[tuple((order * np.array(index[::-1]) + (centred @ turn + order) // 2).T)].tolist())
    for axis, transform in enumerate(transforms):
        sides = [number.take(end, axis)[::order, ::order] for end in (0, -1)]
        for group, side in enumerate(sides, 2 * axis + 1):
            corners = np.stack([side[:-1, :-1], side[1:, :-1], side[1:, 1:], side[:-1, 1:]], -1)
            mesh.faces += [(group, group, face) for face in corners.reshape(-1, 4).tolist()]
        if transform is not None:
            mesh.links.append((2 * axis + 2, 2 * axis + 1, transform, list(zip(sides[1].flat, sides[0].flat))))
    return mesh


def translation(offset):
    transform = np.eye(4)
    transform[:3, 3] = offset
    return transform


def box(cells=(2, 2, 2), lower=(0, 0, 0), upper=(1, 1, 1), periodic=(True, True, True), order=1, warp=0, seed=None):
    """Its sides are xmin, xmax, ... zmax. The warp is that of -box_warp; to order 2 the cells are the same too."""
    sides = np.subtract(upper, lower)

    def place(unit):
        wave = np.cos(2 * np.pi * (unit % 1) + [0.4, 0.7, 1.0])
        return lower + sides * (unit + warp * np.sin(np.pi * (unit % 1)) * np.roll(wave, 1, 1) * np.roll(wave, 2, 1))

    transforms = [translation(offset) if joined else None for offset, joined in zip(np.diag(sides), periodic)]
    return block(place, cells, order, [axis + end for axis in "xyz" for end in ("min", "max")], transforms, seed)


def sector(cells=(2, 2, 2), radii=(1, 2), angle=math.pi / 3, height=1, periodic_z=True, order=2, seed=None):
    """Part of an annulus about z, with `cells` along radius, angle and z. It is periodic by rotation; its other sides
    are inner, outer, bottom and top."""
    def place(unit):
        radius, turn = radii[0] + (radii[1] - radii[0]) * unit[:, 0], angle * unit[:, 1]
        return np.stack([radius * np.cos(turn), radius * np.sin(turn), height * unit[:, 2]], -1)

    rotation = np.eye(4)
    rotation[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
    transforms = [None, rotation, translation((0, 0, height)) if periodic_z else None]
    return block(place, cells, order, ["inner", "outer", "start", "end", "bottom", "top"], transforms, seed)


def split_box(cuts, cells=(2, 2, 2), order=1, seed=None, make=box, **keywords):
    """A box or a sector with hanging nodes: cuts[i, j, k] says into how many, 1 or 2, that cell is cut along each
    axis. The small cells have the shape of the cell that they replace."""
    whole, mesh = make(cells, order=order, **keywords), make([2 * count for count in cells], order=order, **keywords)
    nodes = whole.nodes.reshape(*(order * count + 1 for count in cells), 3)
    halves = np.vander(np.linspace(0, 1, 2 * order + 1), order + 1) @ np.linalg.inv(
        np.vander(np.linspace(0, 1, order + 1)))
    for axis, count in enumerate(cells):
        matrix = np.zeros((2 * order * count + 1, order * count + 1))
        for n in range(0, order * count, order):
            matrix[2 * n:2 * n + 2 * order + 1, n:n + order + 1] = halves
        nodes = np.moveaxis(np.tensordot(matrix, nodes, (1, axis)), 0, axis)
    number = np.arange(len(mesh.nodes)).reshape(nodes.shape[:3])
    mesh.nodes, mesh.cells, mesh.faces = nodes.reshape(-1, 3), [], []
    random, centred = np.random.default_rng(seed), 2 * np.array(cube_nodes(order)) - order
    for index in np.ndindex(*cells):
        strides = 2 // np.array(cuts.get(index, (1, 1, 1)))
        for child in np.ndindex(*(2 // strides)):
            first = order * (2 * np.array(index) + child)
            turn = ORIENTATIONS[0 if seed is None else random.integers(24)]
            mesh.cells.append(number[tuple((first + strides * ((centred @ turn + order) // 2)).T)].tolist())
            for corners in first + order * strides * CORNERS[FACES]:
                axis = np.ptp(corners, axis=0).argmin()
                if corners[0, axis] in (0, number.shape[axis] - 1):
                    group = 2 * axis + 1 + (corners[0, axis] > 0)
                    mesh.faces.append((group, group, number[tuple(corners.T)].tolist()))
    return mesh
