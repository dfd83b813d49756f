using ClusterDb.Node.Terminal;

namespace ClusterDb.ProgramTests;

public sealed class ProgressLineTests
{
    [Fact]
    public void ItDrawsOverItselfWithinTheWidthAndIsWipedAtTheEnd()
    {
        using var terminal = new StringWriter();
        var progress = new ProgressLine("Importing\n\u001b[2J" + new string('x', 10), terminal, () => 60);
        progress.Report("500 rows", 0.5);
        progress.Draw();
        progress.Report("");
        progress.Draw();
        progress.Dispose();
        progress.Draw();

        var drawn = terminal.ToString().Split('\r');
        Assert.Equal(5, drawn.Length);
        Assert.Contains("[##########----------] 50%  500 rows", drawn[1], StringComparison.Ordinal);
        Assert.StartsWith(@"Importing\n\u001b[2Jxxx", drawn[2], StringComparison.Ordinal);
        Assert.All(drawn[1..3], line => Assert.Equal(59, line.Length));
        Assert.Equal(new string(' ', drawn[2].TrimEnd().Length), drawn[3]);
    }

    [Fact]
    public void ACommandThatEndsAtOnceShowsNothing()
    {
        using var terminal = new StringWriter();
        using (var progress = new ProgressLine("Verifying", terminal, () => 80))
        {
            progress.Report("1 node");
        }

        Assert.Empty(terminal.ToString());
    }
}
