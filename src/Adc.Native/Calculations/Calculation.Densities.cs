using Adc.States;
using Adc.Tensors;

namespace Adc.Calculations;

internal sealed partial class Calculation
{
    public void ReferenceDensity(Model model, HostArray density) => throw new NotImplementedException("Densities are not built yet.");

    public void StateDensities(Model model, HostArray vectors, HostArray densities) => throw new NotImplementedException("Densities are not built yet.");
}
