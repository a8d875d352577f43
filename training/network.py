"""The networks that see pictures. Those that restore have no biases inside, so their features scale with the input."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

# What the error in the prior's input is. The order is that of the ONNX model's `kind` input.
KINDS = WHITE, CAMERA, UNKNOWN, DEBLURRED, FILLED = range(5)
UNKNOWN_SIGMA = 0.03  # what `sigma` holds when the network must judge the level itself
HINT_GAIN = 8.0  # brings a typical sigma to about 1
FILLED_HINT = 0.01  # added to sigma, so that exact pixels too say what kind of work this is
HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()  # which makes a training step 1.5 times as fast


class Residual(nn.Module):
    """With `hints`, each unit has a threshold that follows the level and the kind of the error.

    Hints that enter only at the head must travel as constant features. That trained far more slowly, and switched
    most of the coarse levels' units off for good.
    """

    def __init__(self, width: int, hints: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(width, width, 3, padding=1, bias=False)
        self.second = nn.Conv2d(width, width, 3, padding=1, bias=False)
        nn.init.kaiming_normal_(self.first.weight)
        nn.init.zeros_(self.second.weight)
        if hints:
            self.hint = nn.Conv2d(hints, width, 1, bias=False)
            nn.init.constant_(self.hint.weight, -0.15)

    def forward(self, x: Tensor, hints: Tensor | None) -> Tensor:
        return x + self.second(F.relu(self.first(x) if hints is None else self.first(x) + self.hint(hints)))


class Blocks(nn.Sequential):
    def __init__(self, width: int, count: int, hints: int) -> None:
        super().__init__(*(Residual(width, hints) for _ in range(count)))

    def forward(self, x: Tensor, hints: Tensor | None) -> Tensor:
        for block in self:
            x = block(x, hints)
        return x


class UNet(nn.Module):
    """Features at a half, a quarter and an eighth of the resolution. A subclass adds the `head` and the `tail`.

    A network that `draws` takes hints, decodes in more steps, and gives each finer pixel features of its own.
    """

    def __init__(self, fine: int, middle: int, coarse: int, draws: bool, deeper: int = 0) -> None:
        super().__init__()
        decoding, hints, self.draws = 2 if draws else 1, len(KINDS) * draws, draws
        self.encode_fine, self.decode_fine = Blocks(fine, 1 + deeper, hints), Blocks(fine, decoding, hints)
        self.encode_middle, self.decode_middle = Blocks(middle, 1 + deeper, hints), Blocks(middle, decoding, hints)
        self.bottom = Blocks(coarse, 2 + deeper, hints)
        self.to_middle = nn.Conv2d(fine, middle, 2, stride=2, bias=False)
        self.to_coarse = nn.Conv2d(middle, coarse, 2, stride=2, bias=False)
        self.from_coarse = nn.Conv2d(coarse, 4 * middle if draws else middle, 1, bias=False)
        self.from_middle = nn.Conv2d(middle, 4 * fine if draws else fine, 1, bias=False)
        for layer in self.to_middle, self.to_coarse:
            nn.init.orthogonal_(layer.weight)

    def doubled(self, x: Tensor) -> Tensor:
        return F.pixel_shuffle(x, 2) if self.draws else F.interpolate(x, scale_factor=2.0)

    def features(self, fine: Tensor, hints: tuple = (None,) * 3, tones: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """The decoded ones, at a half and at a quarter of the resolution. There are `hints` for each level."""
        fine = self.encode_fine(fine, hints[0])
        middle = self.encode_middle(self.to_middle(fine) if tones is None else self.to_middle(fine) + tones, hints[1])
        coarse = self.bottom(self.to_coarse(middle), hints[2])
        middle = self.decode_middle(middle + self.doubled(self.from_coarse(coarse)), hints[1])
        return self.decode_fine(fine + self.doubled(self.from_middle(middle)), hints[0]), middle


class Prior(UNet):
    """An RGB image, the level of its error, the error's kind (one-hot) and a guide give the clean image.

    The guide is what the data step changed in a DEBLURRED image, and marks the holes of a FILLED one.
    It costs 42,000 multiply-adds a pixel, and the large one three times that.
    """

    def __init__(self, is_large: bool = False) -> None:
        width = 48 if is_large else 32
        super().__init__(width, 2 * width, 4 * width, draws=True, deeper=int(is_large))
        self.head = nn.Conv2d(3, width, 4, stride=2, bias=False)
        self.guide = nn.Conv2d(6, width, 4, stride=2, padding=1, bias=False)
        self.tones = nn.Conv2d(3, 2 * width, 1, bias=False)
        self.tail = nn.Conv2d(width, 12, 3, padding=1, bias=False)
        nn.init.orthogonal_(self.head.weight, 1.5)
        for layer in self.tones, self.tail:
            nn.init.zeros_(layer.weight)

    def first_features(self, image: Tensor) -> Tensor:
        blind_to_brightness = self.head.weight - self.head.weight.mean((2, 3), keepdim=True)  # it drowns the detail
        return F.conv2d(F.pad(image, (1, 1, 1, 1), "replicate"), blind_to_brightness, stride=2)

    def forward(self, image: Tensor, sigma: Tensor, kind: Tensor, guide: Tensor) -> Tensor:
        """`sigma` is a plane, or one pixel that stands for all."""
        guides = torch.cat([guide * kind[:, DEBLURRED, None], guide * (0.25 * kind[:, FILLED, None])], 1)
        hints = []
        for _ in range(3):
            sigma = F.avg_pool2d(sigma, 2, ceil_mode=True)
            hints.append(HINT_GAIN * kind * (sigma + FILLED_HINT * kind[:, FILLED, None]))
        fine = self.first_features(image) + self.guide(guides)
        tones = self.tones(0.2 * F.avg_pool2d(image, 4) - 0.1)
        with torch.autocast("cpu", torch.bfloat16, enabled=self.training and HAS_BFLOAT16):  # pixels need more bits
            fine, _ = self.features(fine, tuple(hints), tones)
        return image + 0.25 * F.pixel_shuffle(self.tail(fine), 2)


class Critic(UNet):
    """A grey photo and a trial restoration of it, perhaps by a wrong kernel, give

    - the sharp scene;
    - the merit of the trial in each block of 4 × 4 pixels: the share of its change to the photo that was right;
    - the threshold: a squared slope, below which the scene's edge at a pixel says little about the kernel;
    - the uncertainty: how little each block of the photo should count in the fit of the kernel.

    It costs 18,000 multiply-adds a pixel.
    """

    def __init__(self) -> None:
        super().__init__(24, 48, 96, draws=False)
        self.head = nn.Conv2d(2, 24, 4, stride=2, bias=False)
        self.tail = nn.Conv2d(24, 4, 3, padding=1, bias=False)
        self.merit = nn.Sequential(nn.Conv2d(48, 32, 3, padding=2, dilation=2), nn.ReLU(), nn.Conv2d(32, 1, 1))
        self.threshold = nn.Conv2d(24, 16, 1, bias=False)
        self.uncertainty = nn.Conv2d(48, 8, 1, bias=False)
        nn.init.zeros_(self.tail.weight)

    def first_features(self, trial: Tensor, photo: Tensor) -> Tensor:
        blind_to_brightness = 4 * (self.head.weight - self.head.weight.mean((1, 2, 3), keepdim=True))
        return F.conv2d(F.pad(torch.cat([trial, photo], 1), (1, 1, 1, 1), "replicate"), blind_to_brightness, stride=2)

    def forward(self, trial: Tensor, photo: Tensor) -> tuple[Tensor, ...]:
        fine, middle = self.features(self.first_features(trial, photo))
        merit = self.merit(middle / (middle.square().mean(1, keepdim=True) + 1e-8).sqrt())
        sizes = F.pixel_shuffle(self.threshold(fine), 2), self.uncertainty(middle)
        sharp = trial + 0.25 * F.pixel_shuffle(self.tail(fine), 2)
        return sharp, merit, *(size.square().sum(1, keepdim=True) for size in sizes)


class Blender(UNet):
    """A grey photo, its restoration under a kernel of some relative error, and that error give the share and the
    correction of  photo + share · (restored + correction − photo).

    The correction takes back some of the fine and the middle part of the change, and adds a little of its own.
    It costs 8,000 multiply-adds a pixel.
    """

    def __init__(self) -> None:
        super().__init__(16, 32, 64, draws=False)
        self.head = nn.Conv2d(2, 16, 4, stride=2, bias=False)
        self.tones = nn.Conv2d(2, 32, 1, bias=False)
        self.tail = nn.Conv2d(16, 4, 3, padding=1, bias=False)
        self.merit = nn.Sequential(
            nn.Conv2d(34, 24, 3, padding=2, dilation=2), nn.ReLU(), nn.Conv2d(24, 3, 3, padding=1)
        )
        for layer in self.tones, self.tail:
            nn.init.zeros_(layer.weight)
        self.merit[-1].bias.data[:] = torch.tensor([1.0, -2, -2])  # it starts near the restoration

    def forward(self, photo: Tensor, restored: Tensor, error: Tensor) -> tuple[Tensor, Tensor]:
        change, brightness = restored - photo, F.avg_pool2d(photo, 4)
        blind_to_brightness = 4 * (self.head.weight - self.head.weight.mean((2, 3), keepdim=True))
        fine = F.conv2d(
            F.pad(torch.cat([photo, 2 * change], 1), (1, 1, 1, 1), "replicate"), blind_to_brightness, stride=2
        )
        error = error.expand_as(brightness)
        fine, middle = self.features(fine, tones=self.tones(0.2 * torch.cat([brightness - 0.5, error], 1)))
        size = (middle.square().mean(1, keepdim=True) + 1e-8).sqrt()
        odds = self.merit(torch.cat([middle / size, size.log() / 2 + 1, 4 * error - 1], 1))
        share, fine_loss, middle_loss = F.interpolate(odds.sigmoid(), scale_factor=4.0, mode="bilinear").split(1, 1)
        smooth = F.avg_pool2d(F.pad(change, (1, 1, 1, 1), "replicate"), 3, 1)
        broad = F.avg_pool2d(F.pad(smooth, (3, 3, 3, 3), "replicate"), 7, 1)
        own = 0.25 * F.pixel_shuffle(self.tail(fine), 2)
        return share, own - fine_loss * (change - smooth) - middle_loss * (smooth - broad)


def normed(inputs: int, outputs: int, size: int = 3, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, size, stride, dilation * ((size - 1) // 2), dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class DustFinder(nn.Module):
    """An RGB scan gives, for each pixel, the log odds that it is damaged, and the opacity and the grey tone of
    scan = scene + opacity · (tone − scene).

    Its answers do not scale with its input, so it is a U-Net with batch normalisation. It costs 14,000 multiply-adds
    a pixel.
    """

    def __init__(self, fine: int = 32, middle: int = 48, coarse: int = 80) -> None:
        super().__init__()
        self.head, self.shades = nn.Conv2d(3, fine, 4, stride=2, bias=False), nn.Conv2d(3, fine, 2, stride=2)
        self.encode_fine = nn.Sequential(nn.BatchNorm2d(fine), nn.ReLU(), normed(fine, fine))
        self.encode_middle = nn.Sequential(normed(fine, middle, 2, 2), normed(middle, middle), normed(middle, middle))
        self.to_coarse = normed(middle, coarse, 2, 2)
        self.bottom = nn.ModuleList(normed(coarse, coarse, dilation=dilation) for dilation in (1, 2, 1))
        self.from_coarse, self.decode_middle = nn.Conv2d(coarse, middle, 1, bias=False), normed(middle, middle)
        self.from_middle, self.decode_fine = nn.Conv2d(middle, fine, 1, bias=False), normed(fine, fine)
        self.tail = nn.Conv2d(fine, 12, 3, padding=1)
        self.tail.bias.data[:] = torch.tensor([-1.5, -0.5, 0]).repeat_interleave(4)

    def forward(self, scan: Tensor) -> tuple[Tensor, ...]:
        blind_to_brightness = 4 * (self.head.weight - self.head.weight.mean((2, 3), keepdim=True))
        fine = F.conv2d(F.pad(scan, (1, 1, 1, 1), "replicate"), blind_to_brightness, stride=2)
        with torch.autocast("cpu", torch.bfloat16, enabled=self.training and HAS_BFLOAT16):
            shades = self.shades(0.5 * scan - 0.25)
            fine = self.encode_fine(fine.to(shades.dtype) + shades)
            middle = self.encode_middle(fine)
            coarse = self.to_coarse(middle)
            for layer in self.bottom:
                coarse = coarse + layer(coarse)
            middle = self.decode_middle(middle + F.interpolate(self.from_coarse(coarse), scale_factor=2.0))
            fine = self.decode_fine(fine + F.interpolate(self.from_middle(middle), scale_factor=2.0))
            answers = self.tail(fine)
        odds, opacity, tone = F.pixel_shuffle(2 * answers.float(), 2).split(1, 1)
        return odds, opacity.sigmoid(), tone.sigmoid()
