package cli

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"

	"github.com/spf13/cobra"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/inventory"
)

// slurmVia starts sh on one node of the allocation. The step shares the job's CPUs
// with other steps (--overlap), has all of them on its node (--whole), and passes
// bytes on at once (--unbuffered). --export undoes a job's --export=NONE, without
// which the step has no PATH.
const slurmVia = "srun --overlap --whole --unbuffered --mpi=none --export=ALL --job-name=ticplab -N1 -n1 -w {host} sh"

// slurmJob is empty outside an allocation.
func slurmJob() string { return cmp.Or(os.Getenv("SLURM_JOB_ID"), os.Getenv("SLURM_JOBID")) }

// slurmHosts returns the nodes of the present allocation, and has srun reach them.
func (f *fleetFlags) slurmHosts(cmd *cobra.Command) ([]inventory.Host, error) {
	for _, name := range []string{"inventory", "via", "ssh-config", "accept-new"} {
		if cmd.Flags().Changed(name) {
			return nil, fault.Input("--slurm uses the allocation's hosts and reaches them with srun, so --" + name + " has no effect").
				WithHint("give only one of the two; --limit selects some of the hosts")
		}
	}
	nodeList := cmp.Or(os.Getenv("SLURM_JOB_NODELIST"), os.Getenv("SLURM_NODELIST"))
	if slurmJob() == "" || nodeList == "" {
		return nil, fault.Input("--slurm needs a Slurm allocation, but SLURM_JOB_ID or SLURM_JOB_NODELIST is not set").
			WithHint("run the command in an sbatch script, or under salloc --no-kill -N NODES")
	}
	hosts, err := inventory.Load(nodeList+",", nil) // the comma makes one name a list
	if err != nil {
		return nil, fault.New(fault.BadInput, fmt.Errorf("SLURM_JOB_NODELIST is not a list of hosts: %w", err))
	}
	if _, err := exec.LookPath("srun"); err != nil {
		return nil, fault.New(fault.BadInput, fmt.Errorf("--slurm needs srun: %w", err)).WithHint("add Slurm's programs to PATH")
	}
	f.options.Via = slurmVia
	return inventory.Limit(hosts, f.limit)
}

// namesHosts reports whether the command was given real hosts.
func (f *fleetFlags) namesHosts(cmd *cobra.Command) bool {
	return f.slurm || cmd.Flags().Changed("inventory")
}

// hostsFlag is the flag that names the hosts, for messages.
func (f *fleetFlags) hostsFlag() string {
	if f.slurm {
		return "--slurm"
	}
	return "-i"
}
