using System.Text;
using ClusterDb.Chaos.Checkers.Indexes;

namespace ClusterDb.Chaos.Tests.Checkers;

public sealed class IndexTests
{
    private static readonly Player Ann = new(1, Name: 5, Team: 0, Stamp: 0);
    private static readonly Player Bob = new(2, Name: null, Team: 0, Stamp: 0);
    private static readonly Player Cy = new(3, Name: null, Team: null, Stamp: 0);
    private static readonly IndexAudit Sound = new([Ann, Bob, Cy], ByName: [Bob, Cy, Ann], ByTeam: [Cy, Ann, Bob]);

    private readonly Story _story = new Story().Ok(0, 1, new IndexWrite("grab", 1));

    [Fact]
    public void Indexes_in_step_pass_and_nulls_do_not_collide() => _story.Ok(2, 3, Sound).Passes();

    [Fact]
    public void An_audit_with_nulls_is_read_back_from_a_file()
    {
        using var folder = new TempFolder();
        var lines = _story.Ok(2, 3, Sound).Entries.Select(entry => Encoding.UTF8.GetString(HistoryFile.Encode(entry)).Trim());
        File.WriteAllLines(folder["run.jsonl"], lines);
        Assert.Equal(Judgement.Passed, Judge.Check(HistoryFile.Read(folder["run.jsonl"])).Judgement);
    }

    [Fact]
    public void A_missing_entry_fails() =>
        _story.Ok(2, 3, Sound with { ByName = [Bob, Cy] }).Shows(AnomalyKind.BrokenInvariant, "by name", "gave nothing");

    [Fact]
    public void An_entry_left_behind_fails() =>
        _story.Ok(2, 3, Sound with { ByTeam = [Cy, Ann, Bob, Cy] }).Shows(AnomalyKind.BrokenInvariant, "by team", "has nothing");

    [Fact]
    public void A_row_from_another_version_fails() => _story
        .Ok(2, 3, Sound with { ByTeam = [Cy, Ann with { Stamp = 9 }, Bob] }).Shows(AnomalyKind.BrokenInvariant, "Stamp = 9");

    [Fact]
    public void A_shared_name_fails()
    {
        Player[] rows = [Ann, Bob with { Name = 5 }];
        _story.Ok(2, 3, new IndexAudit(rows, rows, rows)).Shows(AnomalyKind.BrokenInvariant, "name 5 held by players 1, 2");
    }

    [Fact]
    public void A_team_that_is_too_large_fails()
    {
        Player[] rows = [Bob, Bob with { Id = 3 }, Bob with { Id = 4 }];
        _story.Ok(2, 3, new IndexAudit(rows, rows, rows)).Shows(AnomalyKind.Phantom, "team 0 held by players 2, 3, 4");
    }

    [Fact]
    public void Writes_that_nobody_audits_prove_nothing() => _story.IsInconclusive("The indexed table was not read");
}
