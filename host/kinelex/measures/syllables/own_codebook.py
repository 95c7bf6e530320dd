"""A case's codebook."""

from kinelex.contract.wearing import Wearing
from kinelex.core.errors import KinelexError
from kinelex.measures.syllables.codebook import KIND, Codebook


def codebook_of(wearing: Wearing) -> Codebook:
    if (model := wearing.own_model(KIND)) is None:
        ids = " and ".join(sorted(wearing.made_with(KIND)))
        raise KinelexError(
            f"{wearing.case.label} was made with the codebook {ids}, which is not at hand. "
            "Name its folder with --models."
        )
    return Codebook.from_params(model.params)
