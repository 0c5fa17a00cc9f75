"""The scheme on a periodic unit box, in plain NumPy and with none of the solver's shortcuts.

Fields have the shape [cell z][cell y][cell x][node z][node y][node x][component]. The inviscid fluxes are textbook
forms: the flux Jacobian comes from a complex step, and Roe's waves from that matrix."""
import numpy as np
from numpy.polynomial import legendre

GAMMA, PRANDTL, EDDY_PRANDTL = 1.4, 0.71, 0.6
CONSTANTS = {"smagorinsky": 0.1, "wale": 0.325, "vreman": 0.158, "sigma": 0.8}


def lobatto(degree):
    top = legendre.Legendre.basis(degree)
    nodes = np.concatenate([[-1], top.deriv().roots(), [1]])
    return nodes, 2 / (degree * (degree + 1) * top(nodes) ** 2)


def along(matrix, field, axis):
    return np.moveaxis(np.tensordot(matrix, field, (1, -2 - axis)), 0, -2 - axis)


def everywhere(matrix, field):
    return along(matrix, along(matrix, along(matrix, field, 0), 1), 2)


def to_modes(field):
    degree = field.shape[-2] - 1
    return everywhere(np.linalg.inv(legendre.legvander(lobatto(degree)[0], degree)), field)


def large_part(field, modes):
    degree = field.shape[-2] - 1
    return everywhere(legendre.legvander(lobatto(degree)[0], degree) * (np.arange(degree + 1) < modes), to_modes(field))


def correction_slope(name, degree):
    """Of the right correction function, as a blend of Radau polynomials."""
    def radau(n):
        return (legendre.Legendre.basis(n) + legendre.Legendre.basis(n - 1)) / 2
    share = {"dg": 1, "sd": (degree + 1) / (2 * degree + 1), "g2": degree / (2 * degree + 1)}[name]
    return (share * radau(degree + 1) + (1 - share) * radau(degree)).deriv()


def primitives(q):
    density, velocity = q[..., :1], q[..., 1:4] / q[..., :1]
    return density, velocity, (GAMMA - 1) * (q[..., 4:] - density * (velocity * velocity).sum(-1, keepdims=True) / 2)


def sound_speed(q):
    density, _, pressure = primitives(q)
    return np.sqrt(GAMMA * pressure / density)


def euler_flux(q, axis):
    _, velocity, pressure = primitives(q)
    across = velocity[..., axis:axis + 1]
    return q * across + pressure * (np.eye(5)[1 + axis] + np.eye(5)[4] * across)


def complex_step(function, q, direction):
    return function(q + 1e-30j * direction).imag / 1e-30


def roe_state(left, right):
    """A state with Roe's density, velocity and enthalpy."""
    def parameters(q):
        return np.concatenate([q[..., :4], q[..., 4:] + primitives(q)[2]], -1) / np.sqrt(q[..., :1])
    mean = parameters(left) + parameters(right)
    mean /= mean[..., :1]
    mean[..., 4] = (mean[..., 4] + (GAMMA - 1) / 2 * (mean[..., 1:4] ** 2).sum(-1)) / GAMMA
    return mean * np.sqrt(left[..., :1] * right[..., :1])


def roe(left, right, axis, low_mach=False):
    state = roe_state(left, right)
    jacobian = np.stack([complex_step(lambda q: euler_flux(q, axis), state, unit) for unit in np.eye(5)], -1)
    across, sound, jump = primitives(state)[1][..., axis:axis + 1], sound_speed(state), right - left
    result = np.abs(across) * jump
    for sign in (-1, 1):
        # Sylvester's formula projects onto one acoustic wave.
        def wave(vector):
            for eigenvalue in (across, across - sign * sound):
                product = (jacobian @ vector[..., None])[..., 0]
                vector = (product - eigenvalue * vector) / (across + sign * sound - eigenvalue)
            return vector
        speed, least, damped = np.abs(across + sign * sound), sound / 10, jump
        if low_mach:
            flow = np.maximum(*(np.linalg.norm(primitives(q)[1], axis=-1, keepdims=True) for q in (left, right)))
            normal_jump = (primitives(right)[1] - primitives(left)[1])[..., axis:axis + 1]
            direction = np.eye(5)[1 + axis] + np.eye(5)[4] * across
            damped = jump - (1 - np.minimum(flow / sound, 1)) * state[..., :1] * normal_jump * direction
        result += np.where(speed < least, (speed ** 2 + least ** 2) / (2 * least), speed) * wave(damped)
        result -= np.abs(across) * wave(jump)
    return result


def lax_friedrichs(left, right, axis):
    fastest = np.maximum(*(np.abs(primitives(q)[1][..., axis:axis + 1]) + sound_speed(q) for q in (left, right)))
    return fastest * (right - left)


def hllc(left, right, axis):
    """Toro's flux, as a dissipation."""
    def wave(q, sign):
        return primitives(q)[1][..., axis:axis + 1] + sign * sound_speed(q)
    mean = roe_state(left, right)
    speeds = np.minimum(wave(left, -1), wave(mean, -1)), np.maximum(wave(right, 1), wave(mean, 1))
    masses = [q[..., :1] * (speed - wave(q, 0)) for q, speed in zip((left, right), speeds)]
    rise = primitives(right)[2] - primitives(left)[2]
    contact = (rise + masses[0] * wave(left, 0) - masses[1] * wave(right, 0)) / (masses[0] - masses[1])
    fluxes = []
    for q, speed, mass in zip((left, right), speeds, masses):
        direction = np.eye(5)[1 + axis] + np.eye(5)[4] * (contact + primitives(q)[2] / mass)
        star = q / q[..., :1] + (contact - wave(q, 0)) * direction
        fluxes += [euler_flux(q, axis), euler_flux(q, axis) + speed * (mass / (speed - contact) * star - q)]
    flux = np.select([speeds[0] >= 0, contact >= 0, speeds[1] > 0], [fluxes[0], fluxes[1], fluxes[3]], fluxes[2])
    return fluxes[0] + fluxes[2] - 2 * flux


DISSIPATIONS = {"roe": roe, "llf": lax_friedrichs, "hllc": hllc, "low_mach_roe": lambda *faces: roe(*faces, True)}


def symmetric(tensor):
    return (tensor + np.swapaxes(tensor, -1, -2)) / 2


def deviator(tensor):
    return tensor - np.trace(tensor, axis1=-2, axis2=-1)[..., None, None] * np.eye(3) / 3


def eddy_rate(name, gradient):
    def square(tensor):
        return (tensor * tensor).sum((-1, -2))
    if name == "smagorinsky":
        return np.sqrt(2 * square(symmetric(gradient)))
    if name == "wale":
        traceless = square(deviator(symmetric(gradient @ gradient)))
        return traceless ** 1.5 / (square(symmetric(gradient)) ** 2.5 + traceless ** 1.25)
    first, second, third = np.moveaxis(np.linalg.svd(gradient, compute_uv=False), -1, 0)
    if name == "vreman":
        return np.sqrt(((first * second) ** 2 + (first * third) ** 2 + (second * third) ** 2) / square(gradient))
    return third * (first - second) * (second - third) / first ** 2


def cell_sum(field):
    weights = lobatto(field.shape[-2] - 1)[1]
    return np.einsum("k,j,i,ckjiv->c", weights, weights, weights, field)


def dynamic_length_squared(velocity, scales, large):
    """(C Delta)^2 of each cell of velocity[cell][z][y][x][3], unbounded; scales are 2 over the cells' sides."""
    size = velocity.shape[-2]
    points = lobatto(size - 1)[0]
    to_modes = np.linalg.inv(legendre.legvander(points, size - 1))
    slope = legendre.legval(points, legendre.legder(np.eye(size))).T @ to_modes

    def strain_and_stress(field):
        gradient = np.stack([scales[axis] * along(slope, field, axis) for axis in range(3)], -1)
        strain = 2 * deviator(symmetric(gradient)).reshape(*field.shape[:-1], 9)
        return strain, eddy_rate("smagorinsky", gradient)[..., None] * strain

    def outer(field):
        return (field[..., None] * field[..., None, :]).reshape(*field.shape[:-1], 9)
    kept = large or (size + 1) // 2
    filtered = large_part(velocity, kept)
    strain, stress = strain_and_stress(filtered)
    model = (size / kept) ** 2 * stress - (0 if large else strain_and_stress(velocity)[1])
    model = large_part(model, kept) - large_part(model, round(large * kept / size))
    transfer = -cell_sum((large_part(outer(velocity), kept) - outer(filtered)) * strain)
    least = 1e-4 * (size / kept) ** 2 * cell_sum(stress * strain)
    return np.maximum(transfer, 0) / np.maximum(cell_sum(model * strain), least)


def plateau_viscosity(velocity, scales, molecular):
    """Of each cell, and how far its three gates are open."""
    size = velocity.shape[-2]
    points, weights = lobatto(size - 1)
    norms = weights @ legendre.legvander(points, size - 1) ** 2 / 2
    modes = np.indices((size,) * 3)[::-1]
    squares = (to_modes(velocity) ** 2).sum(-1) * norms[modes].prod(0)
    upper, waves = np.clip(modes.max(0) + 1 - size / 2, 0, 1), modes * (modes + 1)

    def share(gradient):
        return (upper * gradient).sum((-1, -2, -3)) / gradient.sum((-1, -2, -3))
    ratio = share(squares * np.tensordot(np.square(scales), waves, 1)) / share(
        waves.sum(0) * np.linalg.norm(modes + 0.5, axis=0) ** (-11 / 3))
    stress = np.einsum("kji,ckjia,ckjib->cab", upper * norms[modes].prod(0), to_modes(velocity), to_modes(velocity))
    first, second, third = np.linalg.eigvalsh(stress).T
    spread = 3 * (first * second + second * third + third * first) / (first + second + third) ** 2
    viscosity = 2 / np.cbrt(np.prod(scales)) / size * np.sqrt((first + second + third) / 2)
    isotropic = np.clip((0.55 - size * (1 - spread)) / 0.35, 0, 1)
    gates = np.clip([(ratio - 1.1) / 0.2 + isotropic, (spread - 0.02) / 0.04, (viscosity / molecular - 2) / 2], 0, 1)
    return 0.16 * viscosity * gates.prod(0), gates


def velocity_and_temperature(q):
    density, velocity, pressure = primitives(q)
    return np.concatenate([velocity, pressure / density], -1)


class Scheme:
    """Takes the solver's options by name."""

    def __init__(self, dm_plex_box_faces, fr_degree, fr_dealias_degree, vms_small_modes, flow_mach, flow_reynolds,
                 riemann_alpha=1, riemann_type="roe", fr_correction="dg", fr_correction_degree="enriched",
                 fr_inviscid_form="chain", vms_closure="all_all", sgs_type="smagorinsky",
                 flow_viscosity_law="constant", fr_interpolate_pressure=False):
        vars(self).update(locals())
        p, q = fr_degree, fr_dealias_degree
        points, weights = lobatto(q)
        nodal, modal = legendre.legvander(lobatto(p)[0], p), legendre.legvander(points, p)
        self.enrich = modal @ np.linalg.inv(nodal)
        self.project = nodal @ ((np.arange(p + 1) + 0.5)[:, None] * modal.T * weights) if q > p else np.eye(p + 1)
        slopes = legendre.legval(points, legendre.legder(np.eye(q + 1))).T
        self.slope = slopes @ np.linalg.inv(legendre.legvander(points, q))
        self.lift = correction_slope(fr_correction, q if fr_correction_degree == "enriched" else p)(points)
        self.scales = 2 * np.array(dm_plex_box_faces)

    def conservative(self, field, sign=1):
        """From the variables that are interpolated, or with a sign of -1 to them."""
        kinetic = (field[..., 1:4] ** 2).sum(-1, keepdims=True) / field[..., :1] / 2
        return field + sign * self.fr_interpolate_pressure * kinetic * np.eye(field.shape[-1])[4]

    def sides(self, field, axis):
        """Below and above each cell's upper face."""
        return np.take(field, [-1], -2 - axis), np.roll(np.take(field, [0], -2 - axis), -1, 2 - axis)

    def derivative(self, field, axis):
        return self.scales[axis] * along(self.slope, field, axis)

    def correction(self, common, field, axis):
        below, above = self.sides(field, axis)
        return self.scales[axis] * (along(self.lift[:, None], common - below, axis)
                                    - along(self.lift[::-1, None], np.roll(common - above, 1, 2 - axis), axis))

    def gradients(self, field, normal_slopes):
        """BR2: in the volume, and on the faces of each direction."""
        own = np.stack([self.derivative(field, axis) for axis in range(3)])
        faces = []
        for axis in range(3):
            below, above = self.sides(field, axis)
            faces.append(np.stack([sum(self.sides(slope, axis)) / 2 for slope in own]))
            faces[-1][axis] = sum(self.sides(normal_slopes[axis], axis)) / 2
            faces[-1][axis] += self.scales[axis] * self.lift[-1] * (above - below) / 2
        lifted = np.stack([self.correction(sum(self.sides(field, axis)) / 2, field, axis) for axis in range(3)])
        return own + lifted, faces

    def diffusive_fluxes(self, field, gradient, axis):
        """The viscous and the model flux. The field holds the state, then the large velocity and temperature."""
        q = self.conservative(field[..., :5])
        resolved = np.stack([complex_step(lambda values: velocity_and_temperature(self.conservative(values)),
                                          field[..., :5], slope[..., :5]) for slope in gradient], -1)
        large = np.moveaxis(gradient[..., 5:], 0, -1)
        scales = {"all": resolved, "large": large, "small": resolved - large}
        first, second = (scales[word] for word in self.vms_closure.split("_"))
        ratio, sutherland = velocity_and_temperature(q)[..., 3:] * GAMMA * self.flow_mach ** 2, 110.3 / 300
        laws = {"constant": 1, "sutherland": ratio ** 1.5 * (1 + sutherland) / (ratio + sutherland)}
        viscosity = laws[self.flow_viscosity_law] / self.flow_reynolds
        length = CONSTANTS[self.sgs_type] / np.cbrt(np.prod(self.dm_plex_box_faces)) / (self.fr_degree + 1)

        def flux(gradients, prandtl, velocity):
            stress = 2 * deviator(symmetric(gradients[..., :3, :]))[..., axis]
            energy = (stress * velocity).sum(-1) + GAMMA / (GAMMA - 1) / prandtl * gradients[..., 3, axis]
            return np.concatenate([0 * stress[..., :1], stress, energy[..., None]], -1)
        eddy = q[..., :1] * length ** 2 * eddy_rate(self.sgs_type, first[..., :3, :])[..., None]
        return viscosity * flux(resolved, PRANDTL, primitives(q)[1]), eddy * flux(second, EDDY_PRANDTL, 0)

    def rates(self, state):
        """The inviscid, viscous and model terms of state[cell][z][y][x][5]."""
        large_modes = self.fr_degree + 1 - self.vms_small_modes
        nodal = state.reshape(*self.dm_plex_box_faces[::-1], *state.shape[1:])
        large = large_part(velocity_and_temperature(nodal), large_modes)
        nodal = np.concatenate([nodal, large], -1)
        field = everywhere(self.enrich, self.conservative(nodal, -1))
        # A face takes its normal derivative by the chain rule at the nodes.
        slope = np.linalg.pinv(self.enrich) @ self.slope @ self.enrich
        normal_slopes = [everywhere(self.enrich, complex_step(lambda values: self.conservative(values, -1), nodal,
                                                              self.scales[axis] * along(slope, nodal, axis)))
                         for axis in range(3)]
        q, (gradient, face_gradients) = self.conservative(field[..., :5]), self.gradients(field, normal_slopes)
        terms = np.zeros((3, *q.shape))
        for axis in range(3):
            left, right = self.sides(q, axis)
            dissipation = self.riemann_alpha * DISSIPATIONS[self.riemann_type](left, right, axis)
            upwind = (euler_flux(left, axis) + euler_flux(right, axis) - dissipation) / 2
            terms[0] -= self.correction(upwind, euler_flux(q, axis), axis)
            if self.fr_inviscid_form == "chain":
                terms[0] -= complex_step(lambda values: euler_flux(self.conservative(values), axis), field[..., :5],
                                         self.derivative(field[..., :5], axis))
            else:
                terms[0] -= self.derivative(euler_flux(q, axis), axis)
            common = self.diffusive_fluxes(sum(self.sides(field, axis)) / 2, face_gradients[axis], axis)
            for term, inside, outside in zip(terms[1:], self.diffusive_fluxes(field, gradient, axis), common):
                term += self.derivative(inside, axis) + self.correction(outside, inside, axis)
        inviscid, viscous, model = everywhere(self.project, terms).reshape(3, *state.shape)
        return inviscid, viscous, (model - large_part(model, large_modes)) * (self.vms_small_modes > 0)
