using Adc.Integrals;
using Adc.Runtime;
using Adc.States;
using Adc.Tensors;

namespace Adc.Calculations;

/// <summary>
/// Drives runs on one reference and keeps what they share. Each method computes whatever it still lacks. State vectors
/// cross as rows [state, configuration] in PySCF's layout and norm. Bad arguments raise <see cref="ArgumentException"/>.
/// One thread at a time may use an instance; it stays usable after any exception.
/// </summary>
internal sealed class Calculation(Reference reference, AoIntegrals integrals, IHost host, Resources resources) : IDisposable
{
    public Resources Resources { get; set; } = resources;

    /// <summary>The steps run since the calculation was made.</summary>
    public IReadOnlyList<StepReport> Steps => throw Pending;

    private NotImplementedException Pending => new($"Not built yet ({reference.BasisSize}, {integrals.Rows}, {host}).");

    /// <summary>Cheap after <see cref="Solve"/>, which is the order to use when both are wanted.</summary>
    public CorrelationEnergy Correlation(Method method) => throw Pending;

    /// <summary>The length of a state vector.</summary>
    public long Dimension(Model model) => throw Pending;

    /// <summary>Finds roots. Guesses may be empty; vectors [root, configuration] may be empty if not wanted.</summary>
    public Solution Solve(Model model, Search search, HostArray guesses, HostArray vectors) => throw Pending;

    /// <summary>Spectroscopic amplitudes [state, orbital], alpha orbitals then beta, and factors [state] (up to 2 for a closed shell).</summary>
    public void Moments(Model model, HostArray vectors, HostArray amplitudes, HostArray factors) => throw Pending;

    /// <summary>The ADC matrix times each vector.</summary>
    public void Apply(Model model, HostArray vectors, HostArray products) => throw Pending;

    /// <summary>The singles block's diagonal, then the zeroth-order doubles.</summary>
    public void Diagonal(Model model, HostArray diagonal) => throw Pending;

    /// <summary>M[i, j] over all occupied, or M[a, b] over all virtual, orbitals of one spin.</summary>
    public void SinglesBlock(Model model, int spin, HostArray block) => throw Pending;

    /// <summary>Singles amplitudes [i, a] of order 1 (zero unless ROHF), 2 or 3.</summary>
    public void Singles(int order, int spin, HostArray amplitudes) => throw Pending;

    /// <summary>Doubles amplitudes [i, j, a, b] of order 1 or 2. Block: 0 for a closed shell, else 0, 1, 2 for aa, ab, bb.</summary>
    public void Doubles(int order, int block, HostArray amplitudes) => throw Pending;

    /// <summary>The correlated ground state's density [p, q], alpha then beta; spin-summed for a closed shell.</summary>
    public void ReferenceDensity(Model model, HostArray density) => throw Pending;

    /// <summary>For each state, its density in the layout of <see cref="ReferenceDensity"/>.</summary>
    public void StateDensities(Model model, HostArray vectors, HostArray densities) => throw Pending;

    /// <summary>The number of poles that <see cref="Lanczos"/> gives at most.</summary>
    public long LanczosCapacity(Model model, int iterations) => throw Pending;

    /// <summary>
    /// Poles that reproduce the spectral function's first moments, by block Lanczos: energies [pole], amplitudes
    /// [pole, orbital] and factors [pole] as from <see cref="Moments"/>. Returns how many poles were written.
    /// </summary>
    public long Lanczos(Model model, int iterations, HostArray energies, HostArray amplitudes, HostArray factors) => throw Pending;

    /// <summary>What <see cref="Solve"/> and <see cref="Moments"/> will need. Reads no integrals.</summary>
    public Estimate Estimate(Model model, Search search) => throw Pending;

    public void Dispose()
    {
    }
}
