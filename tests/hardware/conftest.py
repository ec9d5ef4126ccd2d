from tests.rig.fake_devices import devices
from tests.rig.virtual_mic import virtual_mic

__all__ = ["devices", "virtual_mic"]
