# Batches go to Slurm; the small rules stay on the submitting host.
# A batch asks for threads, memory and time by its cost, and for more on each retry.
executor: slurm
jobs: 64
max-threads: 8 # lower it if the nodes have fewer CPUs
retries: 2
latency-wait: 60 # seconds for a shared file system to show a job's files
rerun-incomplete: true
# Add your site's settings here, or on the command line:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
