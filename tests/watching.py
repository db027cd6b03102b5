from core.progress import Watcher


class Recorder(Watcher):
    """Asks for every report, and keeps them."""

    def __init__(self):
        self.seen = []

    def due(self):
        return True

    def show(self, progress):
        self.seen.append(progress)
