import sys

from tests.support import ROOT

sys.path.append(str(ROOT / "plugins"))  # As Airflow does with its plugins folder.
