package dev.belfry.storage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Folders that only their owner can enter, since timers hold the secrets of their callbacks. */
public final class PrivateFolders {
  private PrivateFolders() {}

  /** Creates a folder and its missing parents. One that exists is left as it is. */
  public static Path create(Path folder) throws IOException {
    try {
      return Files.isDirectory(folder)
          ? folder
          : Files.createDirectories(
              folder,
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    } catch (IOException e) {
      throw new IOException("cannot create the data folder " + folder + " (" + e + ")", e);
    }
  }

  /**
   * Returns whether every user may list or enter a folder. Access for its group is taken to be
   * meant, since that is how Kubernetes hands a volume to a pod.
   */
  public static boolean isOpenToAll(Path folder) throws IOException {
    Set<PosixFilePermission> mode = Files.getPosixFilePermissions(folder);
    return mode.contains(PosixFilePermission.OTHERS_READ)
        || mode.contains(PosixFilePermission.OTHERS_EXECUTE);
  }
}
