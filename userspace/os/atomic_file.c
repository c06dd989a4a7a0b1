// SPDX-License-Identifier: MIT
#include "os/atomic_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define NAME_ATTEMPTS 100

/* Gives the unnamed file @fd a temporary name, or creates a named one if @fd is -1. */
static int make_temp_name(struct atomic_file *file, int fd)
{
	int error = -EEXIST;
	char fd_path[32];

	snprintf(fd_path, sizeof(fd_path), "/proc/self/fd/%d", fd);
	for (int i = 0; i < NAME_ATTEMPTS && error == -EEXIST; i++) {
		int result;

		snprintf(file->temp_path, sizeof(file->temp_path), ".plumbline-%d-%d.tmp",
			 (int)getpid(), i);
		if (fd < 0)
			result = openat(file->directory_fd, file->temp_path,
					O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
		else
			result = linkat(AT_FDCWD, fd_path, file->directory_fd, file->temp_path,
					AT_SYMLINK_FOLLOW);
		if (result >= 0)
			return result;
		error = -errno;
	}
	file->temp_path[0] = '\0';
	return error;
}

/*
 * A daemon must still be able to read its file after root has replaced it. Only root may give a
 * file away, and not every file system has modes, so a refusal is no failure.
 */
static void copy_access(int fd, const struct stat *old)
{
	if (fchown(fd, old->st_uid, old->st_gid))
		(void)!fchown(fd, (uid_t)-1, old->st_gid);
	(void)fchmod(fd, old->st_mode & 0777);
}

static int open_beside(struct atomic_file *file, const struct stat *old)
{
	char copy[PATH_MAX];
	int fd = -1, error;

	memcpy(copy, file->path, sizeof(copy));
	file->directory_fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (file->directory_fd < 0)
		return -errno;
	/* An unnamed file leaves nothing behind after a kill, but naming it takes /proc. */
	if (!access("/proc/self/fd", F_OK))
		fd = openat(file->directory_fd, ".", O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
	if (fd < 0)
		fd = make_temp_name(file, -1);
	if (fd < 0)
		return fd;
	if (old)
		copy_access(fd, old);
	file->stream = fdopen(fd, "w");
	if (file->stream)
		return 0;
	error = -errno;
	close(fd);
	return error;
}

int atomic_file_open(struct atomic_file *file, const char *path)
{
	struct stat old;
	int exists, error;

	*file = (struct atomic_file){ .directory_fd = -1 };
	if (!path || !strcmp(path, "-") || !strcmp(path, "/dev/stdout")) {
		file->stream = stdout;
		return 0;
	}
	exists = !stat(path, &old);
	/* A name that cannot be had must fail now, and not once the work is done. */
	if (!exists && (errno != ENOENT || !*path || path[strlen(path) - 1] == '/'))
		return -errno;
	if (exists && !S_ISREG(old.st_mode)) {
		file->stream = fopen(path, "we");
		return file->stream ? 0 : -errno;
	}
	/* Replace what a symbolic link points to, and not the link. */
	if (exists && !realpath(path, file->path))
		return -errno;
	if (!exists && snprintf(file->path, sizeof(file->path), "%s", path) >= PATH_MAX)
		return -ENAMETOOLONG;
	error = open_beside(file, exists ? &old : NULL);
	if (error)
		atomic_file_abort(file);
	return error;
}

static int put_in_place(struct atomic_file *file)
{
	int fd = fileno(file->stream);
	int error;

	if (fsync(fd))
		return -errno;
	if (!file->temp_path[0]) {
		error = make_temp_name(file, fd);
		if (error)
			return error;
	}
	if (renameat(file->directory_fd, file->temp_path, AT_FDCWD, file->path))
		return -errno;
	file->temp_path[0] = '\0';
	return fsync(file->directory_fd) && errno != EINVAL ? -errno : 0;
}

int atomic_file_commit(struct atomic_file *file)
{
	int error = 0;

	if (fflush(file->stream) || ferror(file->stream))
		error = errno ? -errno : -EIO;
	else if (file->directory_fd >= 0)
		error = put_in_place(file);
	atomic_file_abort(file);
	return error;
}

void atomic_file_abort(struct atomic_file *file)
{
	if (file->stream && file->stream != stdout)
		fclose(file->stream);
	if (file->temp_path[0])
		unlinkat(file->directory_fd, file->temp_path, 0);
	if (file->directory_fd >= 0)
		close(file->directory_fd);
	file->stream = NULL;
	file->temp_path[0] = '\0';
	file->directory_fd = -1;
}
