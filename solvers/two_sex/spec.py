"""The Fredrickson-Hoppensteadt model: equations (1) and (2) of Gwiazda, Kropielnicka and
Marciniak-Czochra's paper on the Escalator Boxcar Train for two sexes."""

from solvers.spec import GrowthRequest, Model, Number, RateSpec, Spec


class Marriage(Spec, kw_only=True):
    """Marriages are Θ·h·g·(single men)·(single women) / (γ + eligible single men and women)."""

    rate: RateSpec
    male_eligibility: RateSpec = 1.0
    female_eligibility: RateSpec = 1.0
    gamma: Number = 0.0


class TwoSex(Model, kw_only=True, tag="two_sex"):
    """Men, women and couples by age.

    Couples end at the rate `male_mortality + female_mortality + divorce`, or else at `couple_loss`.
    """

    male_mortality: RateSpec
    female_mortality: RateSpec
    divorce: RateSpec | None = None
    couple_loss: RateSpec | None = None
    male_births: RateSpec
    female_births: RateSpec
    marriage: Marriage
    max_age: Number | None = None


class TwoSexGrowth(GrowthRequest, kw_only=True):
    """Asks for the growth rate of a two-sex population, which exists where `gamma` is 0."""

    model: TwoSex
