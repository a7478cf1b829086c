using System.Diagnostics;

namespace Adc.Runtime;

/// <summary>Books time and operations to the innermost running step.</summary>
internal sealed class StepClock(IHost host, List<StepReport> reports)
{
    private readonly Stack<Step> running = [];
    private Totals booked;

    /// <summary>Operations counted since the clock was made.</summary>
    public double Operations { get; private set; }

    /// <summary>Seconds spent in loops that can be shared among threads.</summary>
    public double SharedSeconds { get; set; }

    public void Count(double operations) => Operations += operations;

    public IDisposable Begin(string name)
    {
        host.Progress(name, 0, 1);
        Book();
        running.Push(new Step(this, new StepReport(name, 0, 0, 0)));
        return running.Peek();
    }

    private void Book()
    {
        var now = new Totals((double)Stopwatch.GetTimestamp() / Stopwatch.Frequency, Operations, SharedSeconds);
        if (running.TryPeek(out Step? step))
        {
            double seconds = now.Seconds - booked.Seconds;
            step.Report = step.Report with
            {
                Seconds = step.Report.Seconds + seconds,
                Operations = step.Report.Operations + now.Operations - booked.Operations,
                SerialSeconds = step.Report.SerialSeconds + seconds - (now.SharedSeconds - booked.SharedSeconds),
            };
        }

        booked = now;
    }

    private void End()
    {
        Book();
        StepReport report = running.Pop().Report;
        reports.Add(report);
        host.Progress(report.Name, 1, 1);
        host.Log(LogLevel.Info, $"{report.Name}: {report.Seconds:F2} s, {report.Operations / 1e9:F1} GFLOP");
    }

    private readonly record struct Totals(double Seconds, double Operations, double SharedSeconds);

    private sealed class Step(StepClock clock, StepReport report) : IDisposable
    {
        public StepReport Report { get; set; } = report;

        public void Dispose() => clock.End();
    }
}
