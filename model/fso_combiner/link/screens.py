"""Wave optics: a plane wave through phase screens, and what a single-mode fibre behind each aperture takes of it.

One wind carries every screen, so the pattern on the ground moves with it unchanged. The wave is therefore propagated
once, on a periodic grid, and the array travels across the result.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy import fft

from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.base.errors import InputError
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.settings import Draw, stream

FIBRE_MODE_RATIO = 1.12
"""The ratio of the aperture's radius to the radius of the fibre's mode at which a flat wave couples best."""
_WIND_DIRECTION = np.array([2, math.sqrt(5) - 1]) / math.hypot(2, math.sqrt(5) - 1)
"""Its slope is the golden ratio, so the wind follows no row of the array, and never retraces a path over the grid."""
_GRID_POINTS = (256, 4096)
_FEWEST_SCREENS = 5
_RYTOV_VARIANCE_PER_SCREEN = 0.1
_KNOTS_PER_PIXEL = 16


def rytov_variance(link: LinkConfig) -> float:
    return float(1.23 * link.cn2 * (math.tau / link.wavelength_m) ** (7 / 6) * link.distance_m ** (11 / 6))


def fried_parameter_m(link: LinkConfig) -> float:
    return float((0.423 * (math.tau / link.wavelength_m) ** 2 * link.cn2 * link.distance_m) ** (-3 / 5))


def aperture_centres(link: LinkConfig) -> Reals:
    """(apertures, [x, y]) in metres: the rows of the smallest square that holds them."""
    rows, columns = np.divmod(np.arange(link.apertures), math.ceil(math.sqrt(link.apertures)))
    return np.stack([columns, rows], axis=1) * link.aperture_spacing_m


@dataclass(frozen=True)
class Sampling:
    pixel_m: float
    points: int
    """The number of points along each side of the grid."""
    screens: int

    @classmethod
    def of(cls, link: LinkConfig) -> "Sampling":
        """A grid that is fine enough for the link's smallest scale, and wide enough for its largest."""
        if link.apertures > 1 and link.aperture_spacing_m < link.aperture_diameter_m:
            raise InputError(
                f"the apertures overlap: link.aperture_spacing_m = {link.aperture_spacing_m:g} is less than "
                f"link.aperture_diameter_m = {link.aperture_diameter_m:g}"
            )
        fried, fresnel = fried_parameter_m(link), math.sqrt(link.wavelength_m * link.distance_m)
        screens = max(math.ceil((rytov_variance(link) / _RYTOV_VARIANCE_PER_SCREEN) ** (6 / 11)), _FEWEST_SCREENS)
        pixel, fine = min(
            (link.aperture_diameter_m / 8, "link.aperture_diameter_m"),
            (fried / 8, "the Fried parameter of link.cn2 and link.distance_m"),
            (fresnel / 8, "the Fresnel zone of link.distance_m"),
        )
        side, wide = max(
            (link.outer_scale_m, "link.outer_scale_m"),
            (4 * (aperture_centres(link).max() + link.aperture_diameter_m), "the array of link.aperture_spacing_m"),
            (max(16 * fresnel, fresnel**2 * max(4 / fried, 1 / (screens * pixel))), "the spread over link.distance_m"),
        )
        fewest, most = _GRID_POINTS
        if side / pixel > most:
            raise InputError(
                f"the phase screens would need {side / pixel:,.0f} points a side, and the limit is {most:,}: "
                f"{wide} needs a width of {side:.3g} m, and {fine} needs pixels of {pixel:.3g} m"
            )
        return cls(pixel, fft.next_fast_len(max(int(side / pixel) + 1, fewest)), screens)


def load_hcipy() -> Any:
    try:
        import hcipy
    except ModuleNotFoundError:
        raise InputError(
            'link.scintillation = "wave_optics" needs the optional extra `optics`: run `pip install hcipy`'
        ) from None
    return hcipy


def _grid(sampling: Sampling) -> Any:
    return load_hcipy().make_uniform_grid([sampling.points] * 2, [sampling.points * sampling.pixel_m] * 2, 0, True)


def arriving_field(link: LinkConfig) -> Complexes:
    """The field on the ground, as [y, x], with a mean power of 1. Each screen stands in the middle of its slab."""
    sampling, hcipy = Sampling.of(link), load_hcipy()
    grid, slab_m = _grid(sampling), link.distance_m / sampling.screens
    fried = hcipy.fried_parameter_from_Cn_squared(link.cn2 * slab_m, link.wavelength_m)
    screens = hcipy.SpectralNoiseFactoryFFT(hcipy.power_spectral_density_von_karman(fried, link.outer_scale_m), grid)
    # Without padding the light wraps round as the screens do, so the grid has no edge.
    half_slab = hcipy.FresnelPropagator(grid, slab_m / 2, num_oversampling=1, zero_padding=1)
    slab = hcipy.FresnelPropagator(grid, slab_m, num_oversampling=1, zero_padding=1)
    wave = hcipy.Wavefront(grid.ones(), link.wavelength_m)
    for index in range(sampling.screens):
        wave.electric_field *= np.exp(1j * screens.make_random(stream(link, Draw.SCREENS, index))())
        wave = (slab if index < sampling.screens - 1 else half_slab)(wave)
    return np.array(wave.electric_field.shaped, np.complex128)


def coupled_field(arriving: Complexes, link: LinkConfig) -> Complexes:
    """The fibre's field for an aperture centred on each pixel, as a share of the light that falls on it."""
    sampling, hcipy = Sampling.of(link), load_hcipy()
    reach = math.ceil(link.aperture_diameter_m / 2 / sampling.pixel_m) + 1
    near = _grid(Sampling(sampling.pixel_m, 2 * reach + 1, 0))
    pupil = hcipy.make_circular_aperture(link.aperture_diameter_m)
    radius = link.aperture_diameter_m / 2 / FIBRE_MODE_RATIO
    mode = hcipy.evaluate_supersampled(lambda at: pupil(at) * np.exp(-(at.x**2 + at.y**2) / radius**2), near, 8)
    # Both the whole mode and the light on the aperture are scaled to a power of 1.
    mode *= sampling.pixel_m**2 / (math.pi / 2 * radius * link.aperture_diameter_m / math.sqrt(2))
    kernel = np.pad(np.asarray(mode.shaped), (0, sampling.points - 2 * reach - 1))
    return np.asarray(fft.ifft2(fft.fft2(arriving) * fft.fft2(np.roll(kernel, -reach, (0, 1)))))


class MovingPattern:
    """The coupled field as the wind carries it over the array, scaled to a mean power of 1."""

    def __init__(self, link: LinkConfig) -> None:
        coupled, pixel_m = coupled_field(arriving_field(link), link), Sampling.of(link).pixel_m
        coupled /= np.sqrt(np.mean(np.abs(coupled) ** 2))
        self._spline = [scipy.ndimage.spline_filter(part, mode="grid-wrap") for part in (coupled.real, coupled.imag)]
        self._centres = aperture_centres(link) / pixel_m
        self._pixels_per_sample = link.wind_m_per_s / link.sample_rate_hz / pixel_m

    def at(self, aperture: int, samples: Reals) -> Complexes:
        x, y = (self._centres[aperture] - np.outer(samples * self._pixels_per_sample, _WIND_DIRECTION)).T
        real, imaginary = (
            scipy.ndimage.map_coordinates(part, [y, x], mode="grid-wrap", prefilter=False) for part in self._spline
        )
        return np.asarray(real + 1j * imaginary)

    def along(self, aperture: int, span: range, phase_before: float) -> tuple[Reals, Reals]:
        """Phase and irradiance at each sample, by straight lines between knots. The phase goes on without a jump."""
        step = int(np.clip(1 / max(_KNOTS_PER_PIXEL * self._pixels_per_sample, 1e-9), 1, 1 << 12))
        knots = np.arange(span.start // step, span.stop // step + 2, dtype=np.float64) * step
        field, samples = self.at(aperture, knots), np.arange(span.start, span.stop, dtype=np.float64)
        phase = np.unwrap(np.append(phase_before, np.angle(field)))[1:]
        return np.interp(samples, knots, phase), np.interp(samples, knots, np.abs(field) ** 2)
