"""The floor's labels, the decoder's chains, and which chain may follow which."""

from collections.abc import Collection

CROUCH, JUMP, DROP_LAND, SIT, RISE, STEP, STATIC = LABELS = (
    "crouch",
    "jump",
    "drop_land",
    "sit",
    "rise",
    "step",
    "static",
)
FALL = "fall"
"""Found by `falls` on a tiled floor. The decoder has no chain for it."""

# Chains that are no label: at rest on the floor, at rest off it, in the air, and one short
# contact between two flights, which is a hop or a running footfall.
STANDING, AWAY, FLIGHT, BOUNCE = "standing", "away", "flight", "bounce"

USUAL, RARE, ODD = 5e-2, 2e-3, 2e-5

# What usually follows, and what rarely. CROUCH is any way down, to a seat too.
_FOLLOWERS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    STANDING: ((CROUCH, STEP, RISE), (JUMP, AWAY)),
    AWAY: ((STEP, DROP_LAND, RISE, BOUNCE), (STANDING,)),
    CROUCH: ((JUMP, RISE, STANDING, AWAY), ()),
    RISE: ((STANDING, CROUCH, STEP), ()),
    STEP: ((STEP, STANDING, AWAY), (CROUCH, JUMP)),
    JUMP: ((FLIGHT,), (RISE, AWAY)),
    FLIGHT: ((DROP_LAND, AWAY, BOUNCE), ()),
    DROP_LAND: ((STANDING, JUMP, CROUCH, STEP), (AWAY,)),
    BOUNCE: ((FLIGHT,), ()),
}


def body_grammar(chains: Collection[str]) -> dict[str, dict[str, float]]:
    """Transition weights between chains for the `default` recipe.

    Odd transitions keep a small weight, so that one error does not force the next.
    """
    grammar = {}
    for name in chains:
        usual, rare = _FOLLOWERS[name]
        odd = set() if name == BOUNCE else set(chains) - {name, FLIGHT, DROP_LAND, BOUNCE}
        weights = dict.fromkeys(odd, ODD) | dict.fromkeys(rare, RARE) | dict.fromkeys(usual, USUAL)
        grammar[name] = {follower: weights[follower] for follower in chains if follower in weights}
    return grammar


def loop_grammar(chains: Collection[str], weight: float = ODD) -> dict[str, dict[str, float]]:
    """The `paper` recipe's: any chain may follow any other, at one insertion `weight`."""
    rests = (STANDING, AWAY)
    return {
        name: {other: weight for other in chains if other != name or name not in rests}
        for name in chains
    }
