"""Stands in for the base of the models for neuron cores. There are no such models here."""


class AbstractNcProcessModel:
    pass
