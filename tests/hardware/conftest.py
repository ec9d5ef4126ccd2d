from tests.rig.fake_devices import devices

__all__ = ["devices"]
