"""The operator's tables in the warehouse."""

from bolsawatch.warehouse.load_reference.loading import load_reference
from bolsawatch.warehouse.load_reference.reporting import Remarks, remarks
from bolsawatch.warehouse.load_reference.restoring import restore_reference

__all__ = ["Remarks", "load_reference", "remarks", "restore_reference"]
