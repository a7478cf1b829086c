namespace Adc.Calculations;

/// <summary>The second- and third-order ground-state energies; the third is zero below ADC(3).</summary>
internal sealed record CorrelationEnergy(double Second, double Third);

/// <summary>One eigenstate of the ADC matrix.</summary>
/// <param name="Energy">E(N-1) - E(N) or E(N+1) - E(N), in Hartree.</param>
/// <param name="Converged">Whether both tolerances were met.</param>
/// <param name="Residual">Norm of the residual vector.</param>
/// <param name="SinglesWeight">The share of one-hole or one-particle configurations, from 0 to 1.</param>
/// <param name="Spin">Spin of the removed or added electron: 0 for alpha and for closed shells, 1 for beta.</param>
internal sealed record Root(double Energy, bool Converged, double Residual, double SinglesWeight, int Spin)
{
    /// <summary>The state's symmetry relative to the reference; -1 if the user's irreps were not used.</summary>
    public int Irrep { get; init; } = -1;
}

/// <summary>The roots in rising order, and the work that they took.</summary>
internal sealed record Solution(Root[] Roots, int Cycles, int Products, Truncation? Truncation = null)
{
    /// <summary>Whether it is proved that no root was skipped.</summary>
    public bool Certified { get; init; }

    /// <summary>The number of irreps that the tensors were blocked by.</summary>
    public int GroupOrder { get; init; } = 1;

    public bool MixedPrecision { get; init; }

    /// <summary>Transition moments [root, orbital], if they were asked for.</summary>
    public double[]? Amplitudes { get; init; }

    /// <summary>The spectroscopic factor of each root, likewise.</summary>
    public double[]? Factors { get; init; }
}

/// <summary>What frozen natural orbitals did to a solution.</summary>
/// <param name="Virtuals">The number of virtual orbitals kept, for each spin.</param>
/// <param name="Corrections">What each root's energy includes for the dropped orbitals; NaN for a root that has nothing.</param>
/// <param name="Errors">Estimates of each corrected energy less the untruncated one; NaN for a root that has none.</param>
internal sealed record Truncation(int[] Virtuals, double[] Corrections, double[] Errors)
{
    /// <summary>The energy of a state that was left out, but may lie below the highest root in the full space.</summary>
    public double? Outsider { get; init; }
}

/// <summary>What a job will need.</summary>
/// <param name="Memory">Peak resident size of the process under the present limit, in bytes.</param>
/// <param name="LeastMemory">The smallest limit that can be kept, in bytes.</param>
/// <param name="Scratch">Peak size of the scratch files, in bytes.</param>
/// <param name="Operations">Floating-point operations, with a typical number of Davidson cycles.</param>
/// <param name="Seconds">A rough wall time, from the measured rate of a matrix product.</param>
internal sealed record Estimate(long Memory, long LeastMemory, long Scratch, double Operations, double Seconds)
{
    /// <summary>The collectives that each rank takes part in.</summary>
    public double Messages { get; init; }

    /// <summary>Their total size, in bytes.</summary>
    public double Traffic { get; init; }

    /// <summary>What two jobs need that run one after the other.</summary>
    public Estimate FollowedBy(Estimate next) => new(
        Math.Max(Memory, next.Memory),
        Math.Max(LeastMemory, next.LeastMemory),
        Math.Max(Scratch, next.Scratch),
        Operations + next.Operations,
        Seconds + next.Seconds)
    {
        Messages = Messages + next.Messages,
        Traffic = Traffic + next.Traffic,
    };
}
