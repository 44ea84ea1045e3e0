"""A perceptual distance on ResNet-18's early features. It stands in for the paper's E-LPIPS on VGG."""

from collections.abc import Mapping

import torch
import torch.nn.functional as F
from torch import Tensor

from viewer.errors import NestviewError

_WEIGHTS = "timm/resnet18.a1_in1k"
_GRID = 8  # pixels: the stride of the coarsest features


class PerceptualDistance:
    """Runs the first two stages straight from their weights, which spares a dependency on torchvision."""

    def __init__(self, device: torch.device) -> None:
        from huggingface_hub import hf_hub_download
        from safetensors.torch import load_file

        try:
            path = hf_hub_download(_WEIGHTS, "model.safetensors")
        except Exception as error:  # network, cache and hub errors share no narrower base
            cause = type(error).__name__
            raise NestviewError(
                f"cannot fetch {_WEIGHTS} ({cause}); go online, or choose another --loss"
            ) from None
        self._weights: Mapping[str, Tensor] = load_file(path, str(device))

    def __call__(self, made: Tensor, true: Tensor) -> Tensor:
        """Of two pictures (3, height, width), from 0 to 1."""
        distances = []
        for features in self._features(torch.stack([made, true])):
            directions = features / (features.square().sum(dim=1, keepdim=True) + 1e-4).sqrt()
            distances.append((directions[0] - directions[1]).square().sum(dim=0).mean())
        return torch.stack(distances).mean()

    def transformed(self, made: Tensor, true: Tensor, generator: torch.Generator) -> Tensor:
        """After one random shift, flip and scale of both. E-LPIPS is the mean of many such."""
        left, top, across, down, swapped, scale = torch.rand(6, generator=generator).tolist()
        both = torch.stack([made, true])[..., int(top * _GRID) :, int(left * _GRID) :]
        both = both.flip([axis for axis, chance in ((2, down), (3, across)) if chance < 0.5])
        both = both.transpose(2, 3) if swapped < 0.5 else both
        return self(*F.interpolate(both, scale_factor=0.5**scale, mode="bilinear", antialias=True))

    def _features(self, pictures: Tensor) -> list[Tensor]:
        mean, spread = pictures.new_tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]
        features = [F.relu(self._convolve((pictures - mean) / spread, "conv1", "bn1", 2))]
        x = F.max_pool2d(features[0], 3, 2, 1)
        for block, stride in (("layer1.0", 1), ("layer1.1", 1), ("layer2.0", 2), ("layer2.1", 1)):
            y = F.relu(self._convolve(x, f"{block}.conv1", f"{block}.bn1", stride))
            if stride > 1:
                x = self._convolve(x, f"{block}.downsample.0", f"{block}.downsample.1", stride)
            x = F.relu(x + self._convolve(y, f"{block}.conv2", f"{block}.bn2", 1))
            features.append(x)
        return features[::2]

    def _convolve(self, x: Tensor, conv: str, norm: str, stride: int) -> Tensor:
        kernel = self._weights[f"{conv}.weight"]
        mean, variance, weight, bias = (
            self._weights[f"{norm}.{name}"] for name in ("running_mean", "running_var", "weight", "bias")
        )
        return F.batch_norm(
            F.conv2d(x, kernel, None, stride, kernel.shape[-1] // 2), mean, variance, weight, bias
        )
