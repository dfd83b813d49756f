using System.Text.Json;
using ClusterDb.Node.Serving;
using Microsoft.Extensions.Logging;

namespace ClusterDb.ProgramTests;

public sealed class LogLineTests
{
    [Fact]
    public void A_json_line_has_the_time_the_level_and_the_error_and_stays_one_line()
    {
        var failure = new ClusterDbException(ErrorCode.NodeFailed, "two\n\"lines\"", new IOException("The disk broke."));

        var text = new LogLine(LogLevel.Critical, 302, failure.Message, failure, [new("FreeBytes", 7L)]).ToJson(nodeId: 2);

        var line = JsonElement.Parse(Assert.Single(text.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
        string[] names = ["node_id", "category", "category_id", "verbose_level", "verbose_level_id", "error_code", "msg"];
        Assert.Equal(
            ["2", "node", "3", "FATAL", "-4", "-31804", failure.Message], names.Select(name => $"{line.GetProperty(name)}"));
        Assert.InRange(line.GetProperty("ts_sec").GetInt64(), 1_700_000_000, DateTimeOffset.UtcNow.ToUnixTimeSeconds());
        Assert.InRange(line.GetProperty("ts_usec").GetInt32(), 0, 999_999);
        Assert.Equal(7, line.GetProperty("fields").GetProperty("free_bytes").GetInt32());
        Assert.False(line.TryGetProperty("stack_trace", out _));
    }

    [Fact]
    public void Only_a_cause_that_nobody_expected_is_spelled_out()
    {
        static string Text(Exception cause) =>
            new LogLine(LogLevel.Critical, 302, "Stopped.", new ClusterDbException(ErrorCode.NodeFailed, "Stopped.", cause))
                .ToText();

        Assert.EndsWith("fatal Stopped.\n", Text(new IOException()));
        Assert.Contains(nameof(InvalidOperationException), Text(new InvalidOperationException()));
    }
}
