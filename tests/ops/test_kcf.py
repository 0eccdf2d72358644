import numpy as np
import pytest

from mots.datasets.demo.scene import Scene
from mots.io.images import read_image
from mots.ops import kcf
from mots.ops.fhog import kcf_features
from tests.plain_kcf import plain_features, plain_response


def response(template, probe):
    spectra, energies = kcf.transform(np.stack([template, probe]))
    return kcf.respond(kcf.train(spectra[:1], energies[:1]), [spectra[0]], [spectra[1]], energies.sum()[None])[0]


@pytest.mark.parametrize("seed", range(3))
def test_features_and_response_equal_the_plain_form(seed):
    image = Scene(seed, 10).shot(5).image
    template = image[200:296, 130:226].copy()
    probe = image[205:301, 123:219].copy()
    assert np.allclose(kcf_features(template[None])[0], plain_features(template), atol=1e-4)
    assert np.allclose(response(template, probe), plain_response(template, probe), atol=2e-3)


@pytest.mark.parametrize(("down", "across"), [(0, 0), (8, -4), (-12, 8)])
def test_the_peak_finds_a_known_shift_of_a_real_crop(data, down, across):
    image = read_image(data / "MOTS20/train/MOTS20-05/img1/000001.jpg")
    found = response(image[170:266, 110:206].copy(), image[170 - down : 266 - down, 110 - across : 206 - across].copy())
    assert np.unravel_index(found.argmax(), found.shape) == (12 + down // 4, 12 + across // 4)
