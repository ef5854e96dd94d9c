"""The verifier: it sees only the original problem and an answer, and alone awards a status."""

from radialsolve.verify.dual import DualCheck
from radialsolve.verify.evidence import Evidence
from radialsolve.verify.point import PointCheck, Violation
from radialsolve.verify.verifier import Verifier

__all__ = ["DualCheck", "Evidence", "PointCheck", "Verifier", "Violation"]
