using System.CommandLine;
using ClusterDb.Chaos.Checkers;

namespace ClusterDb.Chaos.Commands;

internal static class CheckCommand
{
    public static Command Create()
    {
        var history = new Argument<FileInfo>("history") { Description = "A run's history, as JSON Lines." }.AcceptExistingOnly();
        var timeline =
            new Option<FileInfo>("--timeline") { Description = "Where to write the page. By default, beside the history." };
        var check = new Command("check", "Judge a saved history and draw its timeline.") { history, timeline };
        check.SetAction(parsed =>
        {
            var historyPath = parsed.GetRequiredValue(history).FullName;
            return Check(historyPath, parsed.GetValue(timeline)?.FullName ?? Path.ChangeExtension(historyPath, "html"));
        });
        return check;
    }

    private static int Check(string historyPath, string timelinePath)
    {
        if (timelinePath == historyPath)
        {
            Console.Error.WriteLine("The timeline would overwrite the history.");
            return 2;
        }

        try
        {
            var verdict = RunReport.Write(historyPath, timelinePath);
            Console.WriteLine($"{verdict}\nTimeline: {timelinePath}");
            return verdict.Judgement == Judgement.Passed ? 0 : 1;
        }
        catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException)
        {
            Console.Error.WriteLine(error.Message);
            return 1;
        }
    }
}
