"""From a likelihood and priors to a posterior, in as few calls as will do.

Newton's method finds the peak and its curvature. A polynomial fitted to ln L there stands in for it, and
importance sampling of that polynomial gives the posterior.
"""

import hashlib
import logging
import struct
from collections.abc import Callable, Collection, Mapping

import numpy as np

from twodf_sh.arrays import Floats
from twodf_sh.fitting.polynomial import Monomials, Polynomial, monomials
from twodf_sh.fitting.posterior import OfPoints, Posterior
from twodf_sh.fitting.space import Ellipsoid, Space, even_points
from twodf_sh.likelihood.parameters import Prior
from twodf_sh.progress import progress

log = logging.getLogger(__name__)

OfValues = Callable[[dict[str, float]], float]

_LONGEST_STEP, _MOST_STEPS = 10.0, 20  # the first is in standard deviations
_FARTHEST = 25.0  # standard deviations; a Gaussian's tail underflows not far beyond
# The shift in a round, in standard deviations, at which a fit stops; and that which it must at least reach.
_SETTLED, _SETTLED_IF_ROUGH, _UNSETTLED = 0.05, 0.02, 0.1
_LARGEST_MISS = 0.5  # in ln L
_MOST_TERMS, _HIGHEST_DEGREE, _MOST_ROUNDS = 900, 7, 8
_CALLS_A_TERM, _FEW_VALUES, _FEWEST_POINTS = 2, 9, 1500
_WIDEST_SEARCH = 30.0  # standard deviations


def find_peak(
    log_likelihood: OfPoints, space: Space, start: Mapping[str, float], quartic: bool = False
) -> Ellipsoid:
    """A Gaussian that is near the posterior. Its mean may lie beyond a bound that cuts the posterior.

    A `quartic` ln L is like a parabola only close to each point, so it takes more and smaller steps.
    """
    sigmas, steps = (0.5, 3 * _MOST_STEPS) if quartic else (2.0, _MOST_STEPS)
    prior_mean, prior_width = np.array([prior.gaussian or (0.0, np.inf) for prior in space.priors.values()]).T
    spans, terms = space.high - space.low, monomials(len(space), 2)
    first = np.minimum(prior_width / 2, spans / np.where(np.isfinite(prior_width), 4, 12))
    gaussian = Ellipsoid(space.point(start), np.diag(np.minimum(first, space.first_widths)))
    for _ in range(steps):
        # All is in units of the present Gaussian, about the middle of the points that are fitted.
        frame = Ellipsoid(space.middle(gaussian), gaussian.root)
        points = space.spread(3 * len(terms) // 2, gaussian, sigmas)
        gradient, hessian = Polynomial(points, log_likelihood(points), terms, frame).derivatives()
        pull = frame.root / prior_width[:, None]
        gradient += pull.T @ ((prior_mean - frame.mean) / prior_width)
        curvatures, axes = np.linalg.eigh(pull.T @ pull - hessian)
        # Where ln L is flat or convex the step still climbs, and the Gaussian grows no wider than the bounds.
        filling = (2 * np.linalg.norm(frame.root @ axes / spans[:, None], axis=0)) ** 2
        precisions = np.maximum(np.abs(curvatures), filling)
        covariance = axes / np.maximum(precisions, 0.1) @ axes.T
        step, root = covariance @ gradient, frame.root @ np.linalg.cholesky(covariance)
        step /= max(1.0, float(np.linalg.norm(step)) / _LONGEST_STEP)
        margin = _FARTHEST * np.diag(root)
        trials = [
            Ellipsoid(
                np.clip(frame.mean + share * frame.root @ step, space.low - margin, space.high + margin), root
            )
            for share in (1, 0.3, 0.1)
        ]
        gaussian, middle = trials[0], space.middle(trials[0])
        if np.linalg.norm(frame.whiten(middle)) >= 1.5 * sigmas:  # a long step may overshoot
            middles = np.array([middle, *map(space.middle, trials[1:])])
            gaussian = trials[np.argmax(log_likelihood(middles) + space.log_prior(middles))]
        elif precisions.min() > 0.1 and precisions.max() < 30:
            break
    return gaussian


def near_peak(
    log_likelihood: OfValues, priors: Mapping[str, Prior], start: Mapping[str, float], quartic: bool
) -> dict[str, Floats]:
    """Draws from a Gaussian that is near the posterior, for a few dozen calls."""
    space = Space(priors)
    gaussian = find_peak(_one_by_one(log_likelihood, space), space, start, quartic)
    return space.values(space.place(even_points(len(space), 1024), gaussian)[0])


def marginalise(
    log_likelihood: OfValues, priors: Mapping[str, Prior], start: Mapping[str, float], quartic: bool = False
) -> tuple[float, dict[str, float]]:
    """ln int L(x) prior(x) dx, and one x drawn from the posterior; quick enough for each step of a chain.

    The draw is fixed by the value of the integral, so a model always gets the same one, while over a
    chain the draws follow the posterior of x. A `quartic` ln L takes ten times as many calls.
    """
    posterior = (
        explore(log_likelihood, priors, start, quartic=True)
        if quartic
        else _one_fit(log_likelihood, Space(priors), start)
    )
    row = posterior.resample(1, seed_of(posterior.log_evidence) / 2**48)[0]
    return posterior.log_evidence, {
        name: float(x) for name, x in posterior.space.values(posterior.points[row]).items()
    }


def _one_fit(log_likelihood: OfValues, space: Space, start: Mapping[str, float]) -> Posterior:
    of_points = _one_by_one(log_likelihood, space)
    gaussian = find_peak(of_points, space, start)
    terms = monomials(len(space), {1: 5, 2: 4}.get(len(space), 3))
    points = space.spread(3 * len(terms) // 2, gaussian, 3.5 / len(space) ** 0.3)
    polynomial = Polynomial(
        points, of_points(points), terms, Ellipsoid(space.middle(gaussian), gaussian.root)
    )
    return Posterior(polynomial, space, gaussian.widened(1.25), 1024)


def seed_of(value: float) -> int:
    """48 bits that look random, and that rounding errors in the value seldom change."""
    return int.from_bytes(hashlib.sha256(struct.pack("<d", round(value, 6))).digest()[:6])


def explore(
    log_likelihood: OfValues,
    priors: Mapping[str, Prior],
    start: Mapping[str, float],
    costly: Collection[str] = (),
    rough: int = 0,
    quartic: bool = False,
) -> Posterior:
    """The posterior of a costly likelihood. Parameters that are `costly` to change take few values.

    The first `rough` parameters may have a long tail or several peaks. They get higher powers, and are
    searched from end to end of their priors. `quartic` says that no lower degree will do, as where the
    spectrum is quadratic in parameters that range widely.

    Each round draws new points from a broadened copy of the polynomial's own posterior, and fits it again at
    a higher degree, until the moments stop moving. So a false peak draws the very points that remove it.
    """
    space = Space(priors)
    of_points, size = _one_by_one(log_likelihood, space), len(space)
    first = 3 if (rough or size > 4) and not quartic else 4
    allowed = [monomials(size, first, rough)]
    for degree in range(first + 1, _HIGHEST_DEGREE + 1 - rough):
        if len(terms := monomials(size, degree, rough)) > _MOST_TERMS:
            break
        allowed.append(terms)
    proposal = _first_proposal(find_peak(of_points, space, start, quartic), space, rough)
    uniform = even_points(size, (_CALLS_A_TERM + rough) * len(allowed[0]))
    # The first points crowd at the ends of the rough parameters, and stay out of the far tails of the others.
    uniform = np.where(np.arange(size) < rough, np.sin(np.pi / 2 * uniform) ** 2, 0.02 + 0.96 * uniform)
    points = _with_few_values(space.place(uniform, proposal)[0], space, costly)
    values = of_points(points)
    polynomial = _fitted(points, values, allowed[0], space)
    for number in progress(range(1, _MOST_ROUNDS + 1), "mapping the posterior"):
        terms, earlier = allowed[min(number, len(allowed) - 1)], polynomial
        count = max(_CALLS_A_TERM * len(terms) - len(points), len(points) // 2)
        broad = Posterior(_broadened(earlier, space, rough), space, proposal, 16 * (1 + rough) * count + 1025)
        new = _with_few_values(broad.points[np.unique(broad.resample(count))], space, costly)
        points, values = np.vstack([points, new]), np.append(values, of_points(new))
        polynomial = _fitted(points, values, terms, space)
        proposal = _covering(broad.gaussian, space, rough, 1.05)
        shift = _shift(
            *(Posterior(each, space, proposal, len(broad.points)) for each in (earlier, polynomial))
        )
        if shift < (_SETTLED_IF_ROUGH if rough else _SETTLED) or number == _MOST_ROUNDS:
            posterior = Posterior(polynomial, space, proposal, 2 ** min(12 + size // 2 + rough, 17))
            if quartic and posterior.effective_count < _FEWEST_POINTS:  # as it is curved
                posterior = Posterior(polynomial, space, proposal, 4 * len(posterior.points))
            # The last fit is untested, and a false peak in it would hold the heaviest point.
            new = posterior.points[[posterior.weights.argmax()]]
            points, values = np.vstack([points, new]), np.append(values, of_points(new))
            true_peak = abs(polynomial(new)[0] - values[-1]) < _LARGEST_MISS
            if true_peak and shift < _UNSETTLED and posterior.effective_count > _FEWEST_POINTS:
                return posterior
    log.warning("The posterior is so far from a Gaussian that this fit is unreliable. Run a chain.")
    return posterior


def sample(log_likelihood: OfPoints, space: Space, start: Mapping[str, float], rough: int = 0) -> Posterior:
    """The posterior of a likelihood that is so cheap that it needs no stand-in."""
    first = _first_proposal(find_peak(log_likelihood, space, start), space, rough)
    broad = Posterior(_broadened(log_likelihood, space, rough), space, first, 2 ** (11 + rough))
    return Posterior(log_likelihood, space, _covering(broad.gaussian, space, rough, 1.0), 2 ** (13 + rough))


def _first_proposal(peak: Ellipsoid, space: Space, rough: int) -> Ellipsoid:
    return _covering(Ellipsoid(space.middle(peak), peak.root), space, rough, 1.2 + 1.6 / len(space))


def _one_by_one(log_likelihood: OfValues, space: Space) -> OfPoints:
    def of_points(points: Floats) -> Floats:
        rows = np.transpose(list(space.values(points).values())).tolist()
        return np.array([log_likelihood(dict(zip(space.priors, row, strict=True))) for row in rows])

    return of_points


def _covering(gaussian: Ellipsoid, space: Space, rough: int, factor: float) -> Ellipsoid:
    """Wider by `factor`, and as wide as the prior of a rough parameter unless the data exclude most of it."""
    spans = (space.high - space.low) / np.diag(gaussian.root)
    searched = (np.arange(len(space)) < rough) & (spans < _WIDEST_SEARCH)
    return gaussian.widened(np.where(searched, np.maximum(spans, factor), factor))


def _broadened(log_likelihood: OfPoints, space: Space, rough: int) -> OfPoints:
    """The ln L whose posterior is this one's square root, raised towards the ends of the rough parameters.

    A polynomial is least sure at the ends of a range, so its points should crowd there.
    """

    def broadened(points: Floats) -> Floats:
        share = ((points - space.low) / (space.high - space.low))[:, :rough]
        crowding = np.log(share * (1 - share) + 0.01).sum(axis=1)
        return (log_likelihood(points) - space.log_prior(points) - crowding) / 2

    return broadened


def _with_few_values(points: Floats, space: Space, names: Collection[str]) -> Floats:
    """The points moved to the nearest of a few values of these parameters, and in order of those."""
    for index in (list(space.priors).index(name) for name in names):
        points = points[np.argsort(points[:, index])]
        low, high = points[[0, -1], index]
        step = (high - low) / (_FEW_VALUES - 1)
        points[:, index] = low + step * np.round((points[:, index] - low) / step)
    return points


def _fitted(points: Floats, values: Floats, terms: Monomials, space: Space) -> OfPoints:
    """Errors count for less where the posterior is low."""
    log_posterior = values + space.log_prior(points)
    weights = 1 / (1 + ((log_posterior.max() - log_posterior) / (len(space) + 2)) ** 2)
    return Polynomial(points, values, terms, Ellipsoid.around(points), weights).where_trusted


def _shift(before: Posterior, after: Posterior) -> float:
    """The largest change of a mean or an error, in units of that error."""
    pairs = zip(before.moments().values(), after.moments().values(), strict=True)
    return max(abs(old[key] - new[key]) / (new["std"] + 1e-300) for old, new in pairs for key in new)
