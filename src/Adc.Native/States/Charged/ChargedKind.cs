using Adc.GroundState;
using Adc.Integrals;
using Adc.Runtime;
using Adc.Tensors;

namespace Adc.States.Charged;

/// <summary>States with one electron fewer or more than the reference.</summary>
/// <param name="name">As users write it.</param>
/// <param name="main">The space of the removed or added electron.</param>
internal sealed class ChargedKind(string name, Space main) : IStateKind
{
    public string Name => name;

    public int Particles => main == Space.Virtual ? 1 : 0;

    public int MomentIndices => 1;

    public Sector[] Sectors(Spaces spaces, Model model)
    {
        if (model.CoreOrbitals != 0 && main == Space.Virtual)
        {
            throw new ArgumentException("ncvs applies to ionisation only: an attached electron makes no core hole.");
        }

        if (model.SelfEnergy != SelfEnergyScheme.Third && model.Method.SinglesOrder < 3)
        {
            throw new ArgumentException($"self_energy applies to adc(3) only: {model.Method.Name} has no static self-energy.");
        }

        if (!model.Singlet)
        {
            throw new ArgumentException($"singlet = False is for neutral excitations, but the kind of state is \"{name}\".");
        }

        _ = Bounds.Require(model.CoreOrbitals, 0, spaces.Spins.Min(σ => (long)spaces.O(σ)), "ncvs");
        return [.. from σ in spaces.Spins from irrep in spaces.Irreps select new ChargedSector(spaces, model, main, σ, irrep)];
    }

    public void Prepare(Ground ground, Model model)
    {
        ground.Integrals.Transform(allBlocks: model.Method.DoublesOrder > 0);
        if (main == Space.Occupied && model.Method.CouplingOrder >= 2)
        {
            // Its slices are large, so it goes before the doubles have taken their room.
            foreach ((int σ, int τ) in ground.Spaces.SpinPairs)
            {
                _ = ground.OneHoleLadder(σ, τ);
            }
        }

        ground.Prepare(model.Method.SinglesOrder, main);

        // An improved self-energy needs the third-order singles, which must not compete with a search for memory.
        _ = ground.SelfEnergyOf(model.SelfEnergy);
    }

    public Tensor SinglesBlock(Ground ground, Model model, int spin) => ChargedMatrix.SinglesBlock(ground, model, main, spin);

    public void AddStaticTerm(Tensor block, SelfEnergy selfEnergy, int spin) => ChargedMatrix.AddStaticTerm(block, selfEnergy, main, spin);

    public OrbitalIndex[] SinglesBlockIndices(int spin) => [new(main, spin), new(main, spin)];
}
