"""The fitting loop: seeded, and resumable from its checkpoint with the same result."""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from tqdm import tqdm

from afviewer.errors import AfviewerError
from afviewer.files import replaced_atomically
from afviewer.training.onnx_export import load_weights
from afviewer.training.task import Batch, Start, Task

_CHECKPOINT_EVERY = 250


def fit(
    task: Task,
    steps: int,
    seed: int,
    checkpoint: Path,
    run_id: str,
    start: Start | None = None,
    validation: Sequence[Batch] = (),
) -> nn.Module:
    """Fit a task's network. `run_id` stands for the data and settings that a checkpoint is of.

    The loss on the `validation` batches is shown ten times on the way.
    """
    torch.manual_seed(seed)
    network = task.network().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    if start:
        _start_from_weights(network, start)
    learning_rate = task.learning_rate * (start.share if start else 1)
    optimiser = torch.optim.AdamW(
        network.parameters(), learning_rate, weight_decay=0.05, fused=True
    )
    done = 0
    if checkpoint.exists():
        state = torch.load(checkpoint)
        if state["run_id"] != run_id:
            raise AfviewerError(
                f"{checkpoint}: it is of a run with other records or settings. "
                "Delete it, or give another --out."
            )
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
        done = state["done"]

    half_precision = bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    bar = tqdm(range(done, steps), task.name, steps, initial=done, mininterval=5)
    average = 0.0
    for step in bar:
        # Each step has a seed of its own, so no generator's state needs saving.
        rng = np.random.default_rng([seed, step])
        torch.manual_seed(int(rng.integers(2**31)))
        inputs, targets = _tensors(task.batch(rng))
        with torch.autocast("cpu", torch.bfloat16, enabled=half_precision):
            outputs = network(*inputs)
        loss = task.loss([output.float() for output in outputs], targets)
        optimiser.param_groups[0]["lr"] = learning_rate * _schedule((step + 0.5) / steps)
        optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        nn.utils.clip_grad_norm_(network.parameters(), 2.0, error_if_nonfinite=True)
        optimiser.step()
        average += (loss.item() - average) / min(step - done + 1, 100)
        bar.set_postfix(loss=f"{average:.3f}", refresh=False)
        if validation and (step + 1) % max(steps // 10, 1) == 0:
            loss_aside = validation_loss(task, network, validation)
            bar.write(f"{task.name}, step {step + 1}: validation loss {loss_aside:.3f}", sys.stderr)
        if (step + 1) % _CHECKPOINT_EVERY == 0 or step + 1 == steps:
            states = {"network": network.state_dict(), "optimiser": optimiser.state_dict()}
            with replaced_atomically(checkpoint) as draft:
                torch.save({**states, "done": step + 1, "run_id": run_id}, draft)
    trained: nn.Module = network.eval()
    return trained


def validation_loss(task: Task, network: nn.Module, batches: Sequence[Batch]) -> float:
    """Return the mean loss on batches of other subjects, and leave the network as it was."""
    modes = [(module, module.training) for module in network.modules()]
    network.eval()
    with torch.no_grad():
        losses = [task.loss(network(*x), y).item() for x, y in map(_tensors, batches)]
    for module, was_training in modes:
        module.training = was_training
    return float(np.mean(losses))


def _tensors(batch: Batch) -> list[list[Tensor]]:
    return [[torch.from_numpy(x).float() for x in part] for part in batch]


def _start_from_weights(network: nn.Module, start: Start) -> None:
    for module in load_weights(network, start.weights).train().modules():
        if isinstance(module, nn.BatchNorm2d) and start.keeps_statistics:
            module.eval()


def _schedule(progress: float) -> float:
    """Return the share of the learning rate: a short warm-up, then a straight line to nothing."""
    return min(progress / 0.05, (1 - progress) / 0.95)
