using Adc.Boundary;
using Adc.GroundState;
using Adc.Integrals;
using Adc.Memory;
using Adc.Solvers;
using Adc.States;
using Adc.Tensors;

namespace Adc.NaturalOrbitals;

/// <summary>
/// The part of the singles block that Σ(3) gives. It rests on the second-order singles, which natural orbitals describe badly,
/// and ADC(2) has no such term to correct it by. But it costs no more than MP2, so that it can be had in all orbitals.
/// </summary>
/// <param name="Spins">A row-major matrix for each spin.</param>
internal sealed record StaticTerm(double[][] Spins)
{
    /// <summary>Null for a method that has none.</summary>
    public static StaticTerm? Of(Ground ground, Model model)
    {
        double[] Block(int σ)
        {
            using TensorStore.Scope scope = Workspace.Scope();
            Axis main = ground.Spaces.Count(model.Kind.SinglesBlockIndices(σ)[0].Space, σ);
            var block = Tensor.Zeros(main, main);
            model.Kind.AddStaticTerm(block, ground.SelfEnergy, σ);
            return Collectives.Agreed(block.ToArray());
        }

        return model.Method.SinglesOrder < 3 ? null : new([.. ground.Spaces.Spins.Select(Block)]);
    }

    public StaticTerm ToUser(OrbitalMap map, Model model) =>
        new([.. Spins.Select((block, σ) => map.ToUser(block, [model.Kind.SinglesBlockIndices(σ)]))]);

    /// <summary>Its share of a state's energy.</summary>
    public double Expectation(Line line)
    {
        double[] x = line.Singles;
        return Spins[line.Spin].Chunk(x.Length).Select((row, p) => x[p] * Dense.Dot(row, x)).Sum();
    }
}
