using Adc.States;
using Adc.Tensors;

namespace Adc.Calculations;

internal sealed partial class Calculation
{
    public long LanczosCapacity(Model model, int iterations) => throw new NotImplementedException("Lanczos is not built yet.");

    public long Lanczos(Model model, int iterations, HostArray energies, HostArray amplitudes, HostArray factors) =>
        throw new NotImplementedException("Lanczos is not built yet.");
}
