"""Chooses how the eyes are packed. Which of them comes first is settled later, by disparity."""

from typing import NamedTuple

from viewer.media.layout.claims import Claim, Claims
from viewer.media.layout.looks import PACKINGS, Look
from viewer.media.layout.packing import packing_of


class Stereo(NamedTuple):
    mode: str
    reason: str
    notes: tuple[str, ...] = ()


def choose_stereo(claims: Claims, look: Look, is_typical: bool) -> Stereo:
    """Unless the picture `is_typical`, it may be a title or a mono shot in a film that is stereo."""
    claim = claims.stereo
    if claim and claim.is_given:
        if look.right_picture and claim.value != "mono":  # then only the order is left to say
            is_reversed = packing_of(claim.value) != claim.value
            return Stereo("separate-swapped" if is_reversed else "separate", claim.reason)
        return Stereo(claim.value, claim.reason)
    if claim and (claim.value == "separate" or look.is_blank):
        return Stereo(claim.value, claim.reason)
    if look.is_blank:
        mode = "left-right" if look.aspect > 3 else "top-bottom" if look.aspect < 1.2 else "mono"
        return Stereo(mode, "the frame's shape, as the picture is blank")
    if claim and not claim.is_doubtful:
        if not _is_contradicted(claim, look, is_typical):
            return Stereo(claim.value, claim.reason)
        return _by_picture(look)._replace(notes=(claim.overruled(look.packing),))
    if claim and packing_of(claim.value) == look.packing:
        return Stereo(claim.value, claim.reason)
    return _by_picture(look)


def is_plainly_stereo(look: Look) -> bool:
    """A repeating pattern matches too, but no seam runs through it."""
    packing = look.packing
    if packing not in PACKINGS or not look.halves(packing).is_plainly_pair:
        return False
    return bool(look.circles(packing) or look.is_split(packing, look.bars) or look.wraps(packing, look.bars))


def _by_picture(look: Look) -> Stereo:
    if look.packing == "mono":
        return Stereo("mono", "the picture: its halves are no stereo pair")
    return Stereo(look.packing, f"the picture: its {look.packing.replace('-', ' and ')} halves match")


def _is_contradicted(claim: Claim, look: Look, is_typical: bool) -> bool:
    claimed = packing_of(claim.value)
    if claimed == "mono":
        return is_plainly_stereo(look)
    halves = look.halves(claimed)
    is_split = look.is_split(claimed, look.bars)
    if (halves.share > 0.65 and is_split) or look.packing == claimed:
        return False
    if look.packing != "mono":
        is_better = look.halves(look.packing).share > halves.share + (0.35 if is_split else 0)
        return is_better and is_plainly_stereo(look)
    if look.circles(claimed):
        return halves.is_plainly_no_pair
    return is_typical and halves.is_plainly_no_pair and not is_split
