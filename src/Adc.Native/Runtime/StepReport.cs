namespace Adc.Runtime;

/// <summary>What one step took, the steps inside it left out.</summary>
/// <param name="Name">The step's name in the log.</param>
/// <param name="Seconds">Wall time.</param>
/// <param name="Operations">Floating-point operations of its matrix products.</param>
/// <param name="SerialSeconds">The part of the wall time spent outside loops that are shared among threads.</param>
internal sealed record StepReport(string Name, double Seconds, double Operations, double SerialSeconds);
