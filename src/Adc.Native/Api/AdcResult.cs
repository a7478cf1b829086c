using Adc.Calculations;

namespace AdcSharp;

/// <summary>The outcome of a calculation.</summary>
public sealed class AdcResult
{
    internal AdcResult(double correlationEnergy, IReadOnlyList<AdcState> states) =>
        (CorrelationEnergy, States) = (correlationEnergy, states);

    /// <summary>The ground state's correlation energy in Hartree: MP3 for ADC(3), and otherwise MP2.</summary>
    public double CorrelationEnergy { get; }

    /// <summary>The states, by rising energy.</summary>
    public IReadOnlyList<AdcState> States { get; }

    /// <summary>The number of virtual natural orbitals kept, for each spin. Empty if the canonical orbitals were used.</summary>
    public IReadOnlyList<int> FnoVirtuals { get; internal init; } = [];

    /// <summary>Whether it is proved that no state was skipped. See <see cref="AdcOptions.Certify"/>.</summary>
    public bool Certified { get; internal init; }

    /// <summary>Whether the large tensors were held and multiplied in single precision.</summary>
    public bool MixedPrecision { get; internal init; }

    /// <summary>⟨S²⟩ of the correlated ground state; null without <see cref="AdcOptions.SpinOverlap"/>.</summary>
    public double? GroundSpinSquare { get; internal init; }

    /// <summary>Whether every state met both tolerances.</summary>
    public bool Converged => States.All(state => state.Converged);
}

/// <summary>One state of the cation or anion, or an excited state.</summary>
public sealed class AdcState
{
    private readonly Root root;

    internal AdcState(Root root, double factor, ReadOnlyMemory<double> amplitudes, ReadOnlyMemory<double> vector) =>
        (this.root, Factor, Amplitudes, Vector) = (root, factor, amplitudes, vector);

    /// <summary>E(N-1) - E(N), E(N+1) - E(N) or the excitation energy, in Hartree.</summary>
    public double Energy => root.Energy;

    /// <summary>The part of <see cref="Energy"/> that corrects for dropped natural orbitals; NaN if none could be found.</summary>
    public double FnoCorrection { get; internal init; }

    /// <summary>An estimate of <see cref="Energy"/> less its value in all orbitals; NaN if none could be made.</summary>
    public double FnoError { get; internal init; }

    /// <summary>
    /// The spectroscopic factor: up to 2 for a closed shell, and up to 1 for an open one. For an excited state, the squared norm of
    /// the transition density.
    /// </summary>
    public double Factor { get; }

    /// <summary>The oscillator strength of an excited state; null without <see cref="AdcOptions.Dipoles"/>.</summary>
    public double? OscillatorStrength { get; internal init; }

    /// <summary>Whether both tolerances were met.</summary>
    public bool Converged => root.Converged;

    /// <summary>The norm of the residual vector.</summary>
    public double Residual => root.Residual;

    /// <summary>The share of one-hole, one-particle or singly excited configurations, from 0 to 1.</summary>
    public double SinglesWeight => root.SinglesWeight;

    /// <summary>The spin of the electron removed or added: 0 for alpha and for closed shells, 1 for beta.</summary>
    public int Spin => root.Spin;

    /// <summary>The state's irrep relative to the reference; null if no symmetry was given, or it did not hold.</summary>
    public int? Irrep => root.Irrep < 0 ? null : root.Irrep;

    /// <summary>⟨S²⟩ through second order; null without <see cref="AdcOptions.SpinOverlap"/>.</summary>
    public double? SpinSquare { get; internal init; }

    /// <summary>The spectroscopic amplitude of each orbital, or the transition density [p, q]; alpha and then beta.</summary>
    public ReadOnlyMemory<double> Amplitudes { get; }

    /// <summary>The eigenvector, in PySCF's layout and norm.</summary>
    public ReadOnlyMemory<double> Vector { get; }
}
