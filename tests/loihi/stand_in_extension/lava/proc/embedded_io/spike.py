"""Stands in for the adapters of Intel's extension. Each passes its input on one tick late."""

from lava.magma.core.model.py.model import PyLoihiProcessModel
from lava.magma.core.process.ports.ports import InPort, OutPort
from lava.magma.core.process.process import AbstractProcess
from lava.magma.core.process.variable import Var

from neuroopt.backends.lava.processes.fixed import INPUT, OUTPUT, VARIABLE, model_of


class Adapter(AbstractProcess):
    def __init__(self, shape, num_message_bits=0):
        super().__init__()
        self.inp, self.out, self.held = InPort(shape), OutPort(shape), Var(shape, 0)


@model_of(Adapter)
class AdapterModel(PyLoihiProcessModel):
    inp, out, held = INPUT, OUTPUT, VARIABLE

    def run_spk(self):
        self.out.send(self.held)
        self.held = self.inp.recv()


PyToNxAdapter = NxToPyAdapter = Adapter
