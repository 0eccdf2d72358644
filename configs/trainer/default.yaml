# Any other argument of Lightning's Trainer is added with a plus: +trainer.deterministic=true
_target_: pytorch_lightning.Trainer
epochs: 10
validate_every: 1  # epochs
log_every: ${generated_or_real:1,20}  # steps
workers: 0  # processes that make batches
accelerator: auto
devices: 1
nodes: 1
strategy: auto
precision: auto  # bf16-mixed where the hardware has it, else 32-true

# null leaves Lightning's default.
gradient_clip_val: null
accumulate_grad_batches: null
max_steps: null
limit_train_batches: null
limit_val_batches: null
fast_dev_run: null
enable_progress_bar: null
num_sanity_val_steps: 0
enable_model_summary: false
use_distributed_sampler: false  # the stages share out their batches themselves
