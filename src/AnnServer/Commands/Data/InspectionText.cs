using AnnServer.Engine.Inspection;

namespace AnnServer.Commands;

/// <summary>Prints what <c>verify</c> and <c>salvage</c> found.</summary>
internal static class InspectionText
{
    public static void Print(Inspector inspector, TextWriter output)
    {
        foreach (var finding in inspector.Findings) output.WriteLine($"damage: {TerminalText.Escape(finding)}");
        foreach (var report in inspector.Collections)
        {
            List<string> parts = [$"{report.Intact} points"];
            if (report.MayBeStale > 0) parts.Add($"of which {report.MayBeStale} may have been replaced or deleted since");
            if (report.Lost > 0) parts.Add($"{report.Lost} lost whose ids are known");
            if (report.Missing > report.Lost) parts.Add($"up to {report.Missing} lost in all");
            output.WriteLine($"{report.Name}: {string.Join(", ", parts)}");
        }
        if (inspector.HasUnknownLosses)
            output.WriteLine("The damage hides which writes were lost, if any. So points may be missing or stale beyond these.");
    }
}
