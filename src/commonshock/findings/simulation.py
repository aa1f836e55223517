"""The study of each layer."""

from commonshock.findings.declaration import Finding, Rank
from commonshock.model_catalogue import BY_NAME
from commonshock.names import listed


class SimulationDisagrees(Finding, code="simulation_disagrees", level="error"):
    """A layer's simulated moments are further from the exact ones than sampling error explains."""

    layer: int
    model: str
    disagreement: str
    wording = "Do not use layer {layer} of the model “{label}”. {disagreement}"

    @property
    def label(self) -> str:
        return BY_NAME[self.model].label if self.model in BY_NAME else self.model


class LayerMeanOff(Finding, code="layer_mean_off", level="warning", rank=Rank.FRAGILE):
    """The model's mean loss in a layer is over 25% from the observed one, and that is not chance.

    The model gives so large a gap a chance below 1%.
    """

    layer: int
    model_mean: float
    observed_mean: float
    wording = "Layer {layer}: the model's mean loss {gap}."
    remedy = "Do not price the layer from this severity."

    @property
    def gap(self) -> str:
        if not self.observed_mean:
            return "is positive, and none was observed"
        return f"is {self.model_mean / self.observed_mean:.2f} times the observed one"


class AboutLayers(Finding):
    numbers: tuple[int, ...]

    @property
    def layers(self) -> str:
        noun = "layers" if len(self.numbers) > 1 else "layer"
        return f"{noun} {listed(map(str, self.numbers), most=len(self.numbers))}"


class InfiniteMean(AboutLayers, code="infinite_mean", level="warning"):
    """An unlimited layer has no mean."""

    wording = "The severity's mean is infinite, so the mean and CV are not given for {layers}."


class InfiniteVariance(AboutLayers, code="infinite_variance", level="warning"):
    """An unlimited layer has no variance."""

    wording = "The variance is infinite, so the CV over all years is not given for {layers}."


class LayerNeverReached(AboutLayers, code="layer_never_reached", level="warning"):
    """A layer has no simulated loss."""

    wording = "No simulated claim reaches {layers} under some model, so there are no CVs there."


class HistoriesLeftOut(AboutLayers, code="histories_left_out", level="warning"):
    """Many simulated histories have no loss in a layer, and so no CV."""

    wording = "Over 5% of histories have no loss in {layers}; the percentiles are of the others."


class NoObservedLoss(AboutLayers, code="no_observed_loss", level="warning"):
    """A layer has no observed loss."""

    wording = "No observed claim reaches {layers}, so there is no observed CV there."
