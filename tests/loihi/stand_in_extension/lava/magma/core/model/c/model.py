"""Stands in for the bases of the models for the embedded CPU."""


class AbstractCProcessModel:
    pass


class CLoihiProcessModel(AbstractCProcessModel):
    pass
