# jointsense run STUDY --profile slurm
# Add your site's own settings on the line, for example:
#   --default-resources slurm_account=mylab slurm_partition=short
executor: slurm
jobs: 200
# A job that runs out of memory or time comes back with twice, then three times as much.
retries: 2
latency-wait: 60

# A step takes seconds, so a trial's steps go into one SLURM job, and run in turn there. Scaling
# stays apart: it would chain a subject's trials together, and one of them could fail the rest.
groups:
  - read_sensors=trial
  - read_static=trial
  - read_markers=markers
  - scale=markers
  - marker_ik=trial
  - calibrate=trial
  - copy_calibration=trial
  - ik=trial
  - two_sensors=trial
  - compare=trial
  - assess=trial
  - lengths=trial
cores: 1
