using System.Runtime.InteropServices;
using System.Text.Json;
using AdcSharp;

namespace Adc.Tests.Api;

/// <summary>The public library, on the demo's water. Reference values are PySCF's, from examples/demo/make_input.py.</summary>
public sealed class AdcSolverTests
{
    private Orbitals water = null!;
    private double[] tensors = null!;

    private TwoElectronIntegrals Fitted => TwoElectronIntegrals.Fitted(tensors);

    [OneTimeSetUp]
    public void ReadWater()
    {
        byte[] file = File.ReadAllBytes(Repository.PathOf("examples/demo/water.bin"));
        int[] sizes = [.. MemoryMarshal.Cast<byte, long>(file)[..5].ToArray().Select(size => (int)size)];
        double[] numbers = MemoryMarshal.Cast<byte, double>(file)[5..].ToArray();
        int orbitals = sizes[2], end = orbitals * (1 + sizes[1]);
        water = new(sizes[3], numbers.AsMemory(..orbitals), numbers.AsMemory(orbitals..end));
        tensors = numbers[end..];
    }

    [Test]
    public void SaysWhetherTheStatesAreCertified()
    {
        Assert.That(AdcSolver.Solve(water, Fitted, new() { Roots = 3 }).Certified);
        Assert.That(AdcSolver.Solve(water, Fitted, new() { Roots = 3, Certify = false }).Certified, Is.False);
        _ = Assert.Throws<ArgumentException>(() => AdcSolver.Solve(water, Fitted, new() { Method = AdcMethod.Adc3, Certify = true }));
    }

    [TestCase(AdcKind.IP, "ip")]
    [TestCase(AdcKind.EA, "ea")]
    public void GivesPyscfsStates(AdcKind kind, string name)
    {
        using var document = JsonDocument.Parse(File.ReadAllText(Repository.PathOf("examples/demo/water.json")));
        JsonElement pyscf = document.RootElement.GetProperty(name);
        double[] Values(string key) => [.. pyscf.GetProperty(key).EnumerateArray().Select(value => value.GetDouble())];
        using var log = new StringWriter();

        var result = AdcSolver.Solve(water, Fitted, new() { Method = AdcMethod.Adc3, Kind = kind, Roots = 3, Log = log });

        Assert.That(result.Converged);
        Assert.That(result.CorrelationEnergy, Is.EqualTo(pyscf.GetProperty("e_corr").GetDouble()).Within(1e-7));
        Assert.That(result.States.Select(state => state.Energy), Is.EqualTo(Values("energies")).Within(1e-7));
        Assert.That(result.States.Select(state => state.Factor), Is.EqualTo(Values("factors")).Within(2e-5));
        Assert.That(result.States.Select(s => 2 * s.Amplitudes.ToArray().Sum(x => x * x)), Is.EqualTo(Values("factors")).Within(2e-5));
        Assert.That(log.ToString(), Is.Not.Empty);
    }

    [Test]
    public void FrozenNaturalOrbitalsComeCloseToPyscfInAllOrbitals()
    {
        using var document = JsonDocument.Parse(File.ReadAllText(Repository.PathOf("examples/demo/water.json")));

        var result = AdcSolver.Solve(water, Fitted, new() { Method = AdcMethod.Adc3, FnoThreshold = 1e-4 });

        AdcState state = result.States.Single();
        Assert.That(state.Energy, Is.EqualTo(document.RootElement.GetProperty("ip").GetProperty("energies")[0].GetDouble()).Within(1e-3));
        Assert.That(result.FnoVirtuals.Single(), Is.InRange(1, 35));
        Assert.That(Math.Abs(state.FnoCorrection), Is.InRange(1e-6, 1e-2));
        Assert.That(Math.Abs(state.FnoError), Is.InRange(1e-7, 1e-2));
        Assert.That(state.Amplitudes.Length, Is.EqualTo(water.Energies.Length));
    }

    [Test]
    public void AClosedShellGivenAsTwoSpinsHasEachStateTwice()
    {
        AdcState closed = AdcSolver.Solve(water, Fitted).States.Single();
        var open = AdcSolver.Solve(water, water, Fitted, new() { Roots = 2 }).States;
        Assert.That(open.Select(state => state.Energy), Is.All.EqualTo(closed.Energy).Within(1e-7));
        Assert.That(open.Select(state => state.Factor), Is.All.EqualTo(closed.Factor / 2).Within(2e-5));
        Assert.That(open.Select(state => state.Spin), Is.EquivalentTo((int[])[0, 1]));
    }

    [Test]
    public void AClosedShellGivenAsTwoSpinsHasDoubletsWithTheSameSelfEnergy()
    {
        int count = water.Energies.Length;
        double[] identity = [.. Enumerable.Range(0, count * count).Select(k => k % (count + 1) == 0 ? 1.0 : 0)];
        AdcOptions strict = new() { Method = AdcMethod.Adc3 }, improved = strict with { SelfEnergy = AdcSelfEnergy.Sigma4Plus };

        var open = AdcSolver.Solve(water, water, Fitted, improved with { SpinOverlap = new(identity) });

        Assert.That(open.States[0].SpinSquare, Is.EqualTo(0.75).Within(1e-9));
        Assert.That(open.GroundSpinSquare, Is.EqualTo(0).Within(1e-9));
        Assert.That(open.States[0].Energy, Is.EqualTo(AdcSolver.Solve(water, Fitted, improved).States[0].Energy).Within(1e-7));
        Assert.That(open.States[0].Energy, Is.LessThan(AdcSolver.Solve(water, Fitted, strict).States[0].Energy - 1e-3));
    }

    /// <summary>The energies and the squared transition densities are those of PySCF 2.14's EE-ADC(2) for the demo's input.</summary>
    [Test]
    public void GivesExcitedStatesWithOrWithoutTheirDoubles()
    {
        AdcOptions options = new() { Kind = AdcKind.EE, Roots = 3 };

        var whole = AdcSolver.Solve(water, Fitted, options);
        var singles = AdcSolver.Solve(water, Fitted, options with { SinglesOnly = true, Dipoles = new double[3 * 41 * 41] });
        var triplets = AdcSolver.Solve(water, Fitted, options with { Singlet = false });

        double[] energies = [0.256376973, 0.317133983, 0.344208163], squares = [0.913871, 0.909331, 0.913977];
        Assert.That(whole.States.Select(state => state.Energy), Is.EqualTo(energies).Within(1e-7));
        Assert.That(singles.States.Select(state => state.Factor), Is.EqualTo(squares).Within(2e-5));
        Assert.That(singles.States[0].Vector.ToArray(), Is.EqualTo(whole.States[0].Vector[..(5 * 36)].ToArray()).Within(1e-5));
        Assert.That(whole.States[0].OscillatorStrength, Is.Null);
        Assert.That(singles.States[0].OscillatorStrength, Is.Zero);
        Assert.That(triplets.States[0].Energy, Is.LessThan(energies[0] - 0.005));
    }

    [Test]
    public void EveryLayoutOfOneHamiltonianGivesOneEnergy()
    {
        int pairs = 41 * 42 / 2;
        double[] rows = tensors[..(8 * pairs)];
        double Element(int kl, int mn) => Enumerable.Range(0, 8).Sum(q => rows[(q * pairs) + kl] * rows[(q * pairs) + mn]);
        double[] Exact(Func<int, int> length) =>
            [.. Enumerable.Range(0, pairs).SelectMany(kl => Enumerable.Range(0, length(kl)).Select(mn => Element(kl, mn)))];
        double Energy(TwoElectronIntegrals integrals) => AdcSolver.Solve(water, integrals).States[0].Energy;

        double fitted = Energy(TwoElectronIntegrals.Fitted(rows));
        Assert.That(Energy(TwoElectronIntegrals.Fourfold(Exact(_ => pairs))), Is.EqualTo(fitted).Within(1e-9));
        Assert.That(Energy(TwoElectronIntegrals.Eightfold(Exact(kl => kl + 1))), Is.EqualTo(fitted).Within(1e-9));
    }

    [Test]
    public void BadInputIsNamed()
    {
        void Refuses(string name, Orbitals? orbitals = null, TwoElectronIntegrals? integrals = null, AdcOptions? options = null) =>
            Assert.That(
                () => AdcSolver.Solve(orbitals ?? water, integrals ?? Fitted, options),
                Throws.ArgumentException.With.Message.Contains(name));

        Refuses("Coefficients", new(5, water.Energies, water.Coefficients[1..]));
        Refuses("Energies", new(5, (double[])[double.NaN, .. water.Energies.Span[1..]], water.Coefficients));
        Refuses("occupied", new(42, water.Energies, water.Coefficients));
        Refuses("FockOv", new(5, water.Energies, water.Coefficients) { FockOv = new double[5 * 36] });
        Refuses("integrals", integrals: TwoElectronIntegrals.Fitted(tensors.AsMemory(1)));
        Refuses("integrals", integrals: TwoElectronIntegrals.Fourfold(tensors));
        Refuses("integrals", integrals: TwoElectronIntegrals.Fitted((double[])[.. tensors[1..], double.PositiveInfinity]));
        Refuses("Roots", options: new() { Roots = 0 });
        Refuses("Roots", options: new() { Roots = int.MaxValue });
        Refuses("EnergyTolerance", options: new() { EnergyTolerance = double.NaN });
        Refuses("AdcMethod", options: new() { Method = (AdcMethod)7 });
    }

    [Test]
    public void ABlasThatCannotBeLoadedIsAPublicException() =>
        Assert.That(() => AdcSolver.UseBlas("/no/such/libblas.so"), Throws.TypeOf<AdcFailedException>());

    [Test]
    public void ACancelledTokenStopsARunningCalculation()
    {
        using var source = new CancellationTokenSource();
        using var log = new CancellingWriter(source);
        var options = new AdcOptions { Method = AdcMethod.Adc3, Kind = AdcKind.EA, Roots = 3, Log = log };
        var stop = Assert.Throws<OperationCanceledException>(() => AdcSolver.Solve(water, Fitted, options, source.Token));
        Assert.That(stop!.CancellationToken, Is.EqualTo(source.Token));
    }

    private sealed class CancellingWriter(CancellationTokenSource source) : StringWriter
    {
        public override void WriteLine(string? value)
        {
            source.Cancel();

            // The engine looks at the token about ten times a second, and this job may not last so long by itself.
            Thread.Sleep(150);
        }
    }
}
