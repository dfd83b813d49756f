using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace ClusterDb.Cluster.Tests;

public sealed class EncryptedBackupTests : IDisposable
{
    private const int FirstBlock = 20;

    private static readonly NodeOptions Small = new() { MemoryBudgetBytes = 16 << 20, LogBytes = 1 << 20 };

    private readonly TempFolder _temp = new();
    private readonly byte[] _key = RandomNumberGenerator.GetBytes(32);

    public EncryptedBackupTests()
    {
        File.WriteAllText(Key, Convert.ToBase64String(_key));
        File.WriteAllText(OtherKey, Convert.ToBase64String(RandomNumberGenerator.GetBytes(32)));
    }

    private string Key => _temp["key"];

    private string OtherKey => _temp["other key"];

    [Fact]
    public async Task A_chain_shows_no_data_and_opens_with_its_key_alone()
    {
        await using var node = await ClusterNode.StartTemporaryAsync(Small);
        var (database, secret) = (node.Database, RandomNumberGenerator.GetBytes(2000));
        var table = await database.CreateTableAsync<Secret>("secrets");
        await table.PutAsync(new(1, secret));
        await database.BackupAsync(_temp["plain"]);
        await database.BackupAsync(_temp["full"], new() { KeyFile = Key });
        await table.PutAsync(new(2, [2]));
        await database.BackupAsync(_temp["next"], new() { KeyFile = Key, Since = _temp["full"] });

        Assert.True(File.ReadAllBytes(_temp["plain"]).AsSpan().IndexOf(secret.AsSpan(1000, 16)) > 0);
        Assert.Equal(-1, File.ReadAllBytes(_temp["full"]).AsSpan().IndexOf(secret.AsSpan(1000, 16)));
        Assert.Contains("Give its key file", await RefusedAsync("next", keyFile: null));
        Assert.Contains("does not open with this key", await RefusedAsync("next", OtherKey));
        Assert.Contains("is not encrypted", await RefusedAsync("plain", Key));
        foreach (var (since, key) in new[] { ("next", null), ("next", OtherKey), ("plain", Key) })
        {
            await Failure.OfAsync(
                ErrorCode.BackupUnreadable,
                () => database.BackupAsync(_temp["mixed"], new() { KeyFile = key, Since = _temp[since] }));
        }

        await ClusterNode.RestoreAsync(_temp["next"], _temp["data"], new() { KeyFile = Key });
        await using var restored = await ClusterNode.StartAsync(_temp["data"], options: Small);
        var rows = await (await restored.Database.OpenTableAsync<Secret>("secrets")).ScanAsync().ToListAsync();
        Assert.Equal([secret, [2]], rows.Select(row => row.Bytes));
    }

    [Fact]
    public async Task No_change_passes_although_the_checksums_are_made_to_fit()
    {
        await using var node = await ClusterNode.StartTemporaryAsync(Small);
        await (await node.Database.CreateTableAsync<Item>("items")).PutAsync(new(1, "one"));
        await node.Database.BackupAsync(_temp["one"], new() { KeyFile = Key });
        await node.Database.BackupAsync(_temp["two"], new() { KeyFile = Key });
        var sound = File.ReadAllBytes(_temp["one"]);
        var (blocks, others) = (BlocksOf(sound), BlocksOf(File.ReadAllBytes(_temp["two"])));
        Assert.Equal(sound, Join(blocks));
        List<byte[]> forged = [.. Enumerable.Range(0, FirstBlock).Select(at => Flipped(sound, at))];
        foreach (var (place, block) in blocks.Index())
        {
            var (before, after) = (blocks[..place], blocks[(place + 1)..]);
            forged.AddRange(Enumerable.Range(0, block.Length).Select(at => Join([.. before, Flipped(block, at), .. after])));
            forged.AddRange(Join([.. before, .. after]), Join([.. before, block, block, .. after]));
            forged.Add(Join([.. before, others[place], .. after]));
        }

        foreach (var bytes in forged)
        {
            File.WriteAllBytes(_temp["forged"], bytes);
            var restore = ClusterNode.RestoreAsync(_temp["forged"], _temp["data"], new() { KeyFile = Key });
            var error = await Assert.ThrowsAsync<ClusterDbException>(() => restore);
            Assert.True(error.Code is ErrorCode.BackupUnreadable or ErrorCode.BackupChainBroken, error.Message);
            Assert.False(Path.Exists(_temp["data"]));
        }

        byte[] Join(List<byte[]> parts)
        {
            var (file, checksum) = (sound[..FirstBlock].ToList(), new byte[BackupFormat.ChecksumBytes]);
            foreach (var part in parts)
            {
                BackupFormat.Chain(checksum, part.AsSpan(..BackupFormat.LengthsBytes), part.AsSpan(BackupFormat.LengthsBytes..));
                file.AddRange([.. part, .. checksum]);
            }

            return [.. file];
        }
    }

    [Fact]
    public void A_key_is_the_same_however_its_file_was_saved_and_anything_else_is_refused()
    {
        var text = Convert.ToBase64String(_key);
        foreach (var encoding in new[] { Encoding.ASCII, Encoding.UTF8, Encoding.Unicode })
        {
            foreach (var saved in new[] { text, $"{text}\n", $" {text} \r\n\r\n", text.Insert(20, "\n") })
            {
                File.WriteAllText(Key, saved, encoding);
                Assert.Equal(_key, BackupKey.Read(Key));
            }
        }

        foreach (var bad in new[] { "", "correct horse battery staple", text[4..], $"key={text}", new string('A', 4096) })
        {
            File.WriteAllText(Key, bad);
            Assert.Contains("holds no key", Assert.Throws<ClusterDbException>(() => BackupKey.Read(Key)).Message);
        }

        Assert.Contains("cannot be read", Assert.Throws<ClusterDbException>(() => BackupKey.Read(_temp["missing"])).Message);
    }

    [Fact]
    public async Task A_schedule_begins_a_new_chain_with_a_new_key_and_still_deletes_the_old_one()
    {
        var schedule = new BackupSchedule
        {
            Folder = _temp["shelf"],
            KeyFile = _temp["missing"],
            Interval = TimeSpan.FromMilliseconds(100),
            Incrementals = 999,
            Keep = 1,
        };
        await Failure.OfAsync(ErrorCode.InvalidSettings, () => StartAsync(schedule));
        string first;
        await using (await StartAsync(schedule with { KeyFile = Key }))
        {
            await Wait.UntilAsync(() => Directory.Exists(schedule.Folder) && Files("*-incr.backup") is not []);
            first = Files("*-full.backup").Single();
            File.Move(OtherKey, Key, overwrite: true);
            await Wait.UntilAsync(() => !File.Exists(first));
        }

        await ClusterNode.RestoreAsync(Files("*.backup").Max()!, _temp["restored"], new() { KeyFile = Key });
        Assert.NotEqual(first, Files("*-full.backup").Single());

        string[] Files(string pattern) => Directory.GetFiles(schedule.Folder, pattern);

        Task<ClusterNode> StartAsync(BackupSchedule backups) =>
            ClusterNode.StartAsync(_temp["node"], options: Small with { Backups = backups });
    }

    public void Dispose() => _temp.Dispose();

    private static byte[] Flipped(byte[] bytes, int at) => [.. bytes[..at], (byte)(bytes[at] ^ 1), .. bytes[(at + 1)..]];

    /// <summary>Each without its checksum.</summary>
    private static List<byte[]> BlocksOf(byte[] file)
    {
        List<byte[]> blocks = [];
        for (var at = FirstBlock; at < file.Length; at += blocks[^1].Length + BackupFormat.ChecksumBytes)
        {
            var stored = BinaryPrimitives.ReadInt32LittleEndian(file.AsSpan(at + sizeof(int)));
            blocks.Add(file[at..(at + BackupFormat.LengthsBytes + stored)]);
        }

        return blocks;
    }

    private async Task<string> RefusedAsync(string backup, string? keyFile)
    {
        var message = await Failure.OfAsync(
            ErrorCode.BackupUnreadable,
            () => ClusterNode.RestoreAsync(_temp[backup], _temp["data"], new() { KeyFile = keyFile }));
        Assert.False(Path.Exists(_temp["data"]));
        return message;
    }

    public sealed record Secret([property: Key] int Id, byte[] Bytes);
}
