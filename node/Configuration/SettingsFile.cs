using System.Text;
using System.Text.Json;

namespace ClusterDb.Node.Configuration;

/// <summary>Reads a <c>--config</c> file: JSON that may have comments and trailing commas, as editors save it.</summary>
internal sealed class SettingsFile
{
    private static readonly JsonDocumentOptions Lenient = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    private readonly List<(Setting Setting, Given Given)> _values = [];
    private readonly HashSet<string> _seen = [];
    private readonly string _path;

    private SettingsFile(string path) => _path = path;

    public static List<(Setting Setting, Given Given)> Read(string path)
    {
        try
        {
            var root = JsonElement.Parse(TextFile.Read(path), Lenient);

            // Writing it out meets any escape that spells half a character now, rather than in the midst of some setting.
            using (var check = new Utf8JsonWriter(Stream.Null))
            {
                root.WriteTo(check);
            }

            var file = new SettingsFile(path);
            file.ReadSection(Given.From($"The file {path}", root), prefix: "");
            return file._values;
        }
        catch (JsonException error)
        {
            throw new WrongCallException(
                $"{path} is not valid JSON, at line {error.LineNumber + 1}: {JsonInput.Reason(error)}");
        }
        catch (Exception error) when (error is DecoderFallbackException or InvalidOperationException)
        {
            throw new WrongCallException($"{path} is not valid UTF-8 or UTF-16 text. Save it as UTF-8.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new WrongCallException($"Cannot read the settings in '{Excerpt.Of(path)}': {error.Message}");
        }
    }

    private static bool IsSection(string folded) =>
        SettingTable.All.Any(setting => setting.Key.Split('.') is [var section, _] && section == folded);

    private void ReadSection(Given section, string prefix)
    {
        if (section.Json.ValueKind != JsonValueKind.Object)
        {
            throw section.Refuse("a JSON object of settings");
        }

        foreach (var member in section.Json.EnumerateObject())
        {
            var key = prefix + member.Name;
            var folded = Spelling.Fold(key);
            var setting = SettingTable.All.FirstOrDefault(
                known => Spelling.Same(known.Key, key) || Spelling.Same(known.Name, key));
            var given = Given.From($"'{Excerpt.Of(key)}' in {_path}", member.Value);
            if (setting is null && !IsSection(folded))
            {
                var known = SettingTable.All.SelectMany(known => known.Key.Split('.').Prepend(known.Key));
                throw new WrongCallException($"{given.Source} is not a setting.{Spelling.Hint(key, known)}");
            }

            if (!_seen.Add(setting?.Key ?? folded))
            {
                throw new WrongCallException($"{given.Source} is given twice.");
            }

            // Null is the model's None: the default.
            if (member.Value.ValueKind == JsonValueKind.Null)
            {
                continue;
            }

            if (setting is null)
            {
                ReadSection(given, $"{key}.");
            }
            else
            {
                _values.Add((setting, given));
                if (setting == TlsSettings.Whole)
                {
                    ReadSection(given, $"{setting.Key}.");
                }
            }
        }
    }
}
