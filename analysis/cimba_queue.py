"""M/M/1 in Cimba, which compiles a model from its source."""

import cimba


class SingleServer(cimba.Model):  # type: ignore[misc]
    gap: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1)
    service: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1)
    line: cimba.Container
    waiting: cimba.Output[float]

    @cimba.process  # type: ignore[untyped-decorator]
    def source(self) -> None:
        while True:
            cimba.hold(self.gap.next())
            self.line.put(1)

    @cimba.process  # type: ignore[untyped-decorator]
    def agent(self) -> None:
        while True:
            self.line.get(1)
            cimba.hold(self.service.next())

    @cimba.on_end  # type: ignore[untyped-decorator]
    def report(self) -> None:
        self.waiting = self.line.mean_level()
