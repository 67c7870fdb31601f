"""Several backgrounds as one network, so that one search serves them all."""

from collections.abc import Sequence

from modcontrol.model.intervention import Control, acts_on, intervene
from modcontrol.model.rule import Rule, Rules


def in_each(rules: Rules, backgrounds: Sequence[Control]) -> dict[str, Rule]:
    """The rules with new inputs, whose values choose one of `backgrounds`.

    A control must hold for all values of the inputs, and inputs are constant in every attractor of every mode. So
    one that contradicts no background holds here exactly when it holds in each.
    """
    selectors = [f"\0background {bit}" for bit in range((len(backgrounds) - 1).bit_length())]
    merged = {**rules, **{selector: Rule.from_literal(selector) for selector in selectors}}
    changes = [
        intervene({acts_on(site): rules[acts_on(site)] for site in background}, background.items())
        for background in backgrounds
    ]
    for node in dict.fromkeys(node for changed in changes for node in changed):
        choices = [changed.get(node, rules[node]) for changed in changes]
        order = list(rules[node].regulators)
        for selector in selectors:
            order.insert(0, selector)
            choices += choices[-1:] * (len(choices) % 2)
            choices = [Rule.from_branches(order, *pair) for pair in zip(choices[::2], choices[1::2], strict=True)]
        (merged[node],) = choices
    return merged
