# Snakemake reads this by itself, however it is started.

# A broken trial must not stop the others.
keep-going: true
# jointsense's own lock ends with its process, and every output appears whole or not at all,
# so a killed run needs no clean-up.
nolock: true
rerun-incomplete: true
# The jobs are many and alike; solving for the best order takes longer than it saves.
scheduler: greedy
# Each job is a command that a person can paste.
printshellcmds: true
