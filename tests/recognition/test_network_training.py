"""What only training uses. It needs PyTorch."""

import numpy as np
import pytest

from cochlear_onset.readouts.maps.readout import MapReadout, place_maps

torch = pytest.importorskip("torch")
pytestmark = pytest.mark.study

from cochlear_onset.classifiers import map_network_training as training  # noqa: E402
from cochlear_onset.classifiers.map_network import _WIDTHS  # noqa: E402
from cochlear_onset.classifiers.map_network_optimiser import Muon  # noqa: E402


@pytest.mark.parametrize("channels", [2, 7, 8])
def test_our_pooling_and_its_gradient_are_pytorchs(channels):
    values = torch.randn(3, 4, 5, channels, generator=torch.Generator().manual_seed(0), requires_grad=True)
    ours, theirs = training.larger_of_pairs(values), torch.nn.functional.max_pool2d(values, (1, 2))
    assert torch.equal(ours, theirs)
    assert torch.equal(*(torch.autograd.grad((each**3).sum(), values)[0] for each in (ours, theirs)))


@pytest.mark.parametrize("shape", [(72, 64, 4), (56, 40, 4), (40, 15, 1), (9, 3, 2)])
def test_the_readout_gives_the_outputs_of_the_network_that_was_trained(shape):
    torch.manual_seed(0)
    maps, places = np.random.default_rng(0).random((6, *shape)), place_maps(*shape[:2])
    inputs = torch.tensor(np.array([np.dstack([each, places]) for each in maps])).float().permute(0, 3, 1, 2)
    network = training._Network(shape[2] + 2, _WIDTHS, 3)
    for _ in range(20):  # so that the normalisations learn their means
        network(inputs)
    fitted = {"classes_": np.arange(3), "outputs_": 3, "mean_": 0, "scale_": 1, "sharpness_": 1}
    fitted |= {"shape_": np.array(shape), "widths_": np.array(_WIDTHS)}
    readout = MapReadout(fitted | {"weights_": training._flattened(network)[None]})
    assert readout.outputs(maps) == pytest.approx(network.eval()(inputs).detach().numpy(), abs=1e-4)


@pytest.mark.parametrize("shape", [(32, 6, 3, 3), (32, 3, 3, 3)])
def test_our_muon_takes_the_steps_of_pytorchs(shape):
    torch.manual_seed(0)
    start = torch.randn(shape)
    filters, matrix = start.clone().to(memory_format=torch.channels_last), start.flatten(1).clone()
    ours = Muon([filters], torch.float32)
    theirs = torch.optim.Muon([matrix], lr=0.01, momentum=0.9, adjust_lr_fn="match_rms_adamw")
    for gradient in torch.randn(5, *shape):
        filters.grad, matrix.grad = gradient, gradient.flatten(1)
        ours.step(0.01)
        theirs.step()
    moved = (matrix - start.flatten(1)).norm()
    assert (filters.flatten(1) - matrix).norm() < 0.03 * moved  # theirs rounds to bfloat16
