# On one device. Any other argument of Lightning's Trainer is added with a plus: +trainer.deterministic=true
_target_: pytorch_lightning.Trainer
epochs: 10  # passes over the training data
validate_every: 1  # epochs between two validations
log_every: ${generated_or_real:1,20}  # steps between two logged losses
workers: 0  # processes that make batches; with 0 the training process makes them
accelerator: auto  # auto takes a GPU where there is one; or cpu, gpu, mps
devices: 1  # on each machine: a number, a list of indices, or auto for all
nodes: 1  # the number of machines
strategy: auto  # auto, or ddp for a process on each device
precision: auto  # bf16-mixed where the hardware has it, else 32-true

gradient_clip_val: null  # the largest norm of the gradient; null does not clip
accumulate_grad_batches: null  # batches in one step of the optimiser; null is 1
max_steps: null  # ends the run after so many steps of the optimiser
limit_train_batches: null  # a number of batches, or a share, that cuts each epoch short
limit_val_batches: null  # a number of batches, or a share, that cuts each validation short
fast_dev_run: null  # runs only so many batches of training and validation, to find errors
enable_progress_bar: null  # false hides it
num_sanity_val_steps: 0  # validation batches before the training starts
enable_model_summary: false  # true prints the layers and their sizes
use_distributed_sampler: false  # the stages share out their batches themselves
