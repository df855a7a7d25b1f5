"""Results as files, a report and a few plain sentences. This layer reads results and computes no physics."""

from firmflow.report.publish import check_destination, headlines, write_results

__all__ = ["check_destination", "headlines", "write_results"]
