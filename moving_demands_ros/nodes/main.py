"""Runs one node as a process: `python -m moving_demands_ros.nodes.main NAME [--ros-args ...]`."""

from __future__ import annotations

import gc
import importlib
import os
import sys
from pathlib import Path

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.executables import NODES
from moving_demands_ros.common.signals import note_signals


def run(name: str) -> int:
    """Spin until the node is done, or SIGINT or SIGTERM comes. Bad settings exit 2."""
    signals = note_signals()  # Before the slow imports, so that an early Ctrl-C gives no traceback.
    # The matrices here are tiny, and idle BLAS threads would only take time from other nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from moving_demands_ros.nodes.executor import NodeExecutor
    from moving_demands_ros.nodes.lookout import Lookout

    module, class_name = NODES[name].split(":")
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        # The node must know who else is there before it speaks. The imports fill the wait.
        with Lookout() as lookout:
            node_class = getattr(importlib.import_module(f"{__package__}.{module}"), class_name)
            lookout.wait()
            node = node_class()
        gc.freeze()  # A full collection of all that was imported would take a whole control period.
        executor = NodeExecutor()
        executor.add_node(node)
        try:
            while not (signals or node.done):
                executor.spin_once()
        except InputError as error:
            node.announce_end(str(error))
            raise
        finally:
            node.finish()
            executor.shutdown()
            node.destroy_node()
    except InputError as error:
        print(f"error: {name}: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"error: {name}: {error}", file=sys.stderr)
        return 1
    finally:
        rclpy.try_shutdown()
    return 0


def main() -> int:
    """The entry point of every node's executable, which is named after the node."""
    return run(Path(sys.argv[0]).name)


if __name__ == "__main__":
    sys.exit(run(sys.argv[1]))
